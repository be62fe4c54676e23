#include "cli/launch.hpp"

#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>
#include <vector>

#include "curvet/base/launched_rank.hpp"
#include "curvet/base/mpi_settings.hpp"

namespace curvet::cli {
namespace {

constexpr const char* mark = "CURVET_RELAUNCHED";
constexpr const char* launcher_columns = "CURVET_LAUNCHER_COLUMNS";

}  // namespace

int relaunch(int ranks, char** argv) {
  std::error_code error;
  const std::string program = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) return error.value();
  for (const auto& [name, value] : mpi_settings(MpiStart::one_machine)) setenv(name.c_str(), value.c_str(), 0);
  for (const char* name : {mark, "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}) setenv(name, "1", 0);
  setenv(launcher_columns, std::to_string(terminal_columns()).c_str(), 1);
  std::vector<std::string> words{CURVET_MPIEXEC, "-n", std::to_string(ranks), program};
  for (char** word = argv + 1; *word != nullptr; ++word) words.emplace_back(*word);
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  execv(pointers[0], pointers.data());
  execvp("mpiexec", pointers.data());
  return errno;
}

int terminal_columns() {
  // mpiexec gives each rank a terminal even when its own output is a file, so only relaunch() can tell.
  if (const char* told = std::getenv(launcher_columns)) return static_cast<int>(std::strtol(told, nullptr, 10));
  const char* kind = std::getenv("TERM");
  winsize size{};
  if (launched_rank() || (kind != nullptr && std::strcmp(kind, "dumb") == 0)) return 0;
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) return 0;
  constexpr int usual_columns = 80;
  return size.ws_col > 0 ? size.ws_col : usual_columns;
}

void follow_launcher() {
  if (std::getenv(mark) != nullptr) prctl(PR_SET_PDEATHSIG, SIGKILL);
}

}  // namespace curvet::cli
