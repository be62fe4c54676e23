#include "cli/launch.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>
#include <system_error>
#include <vector>

#include "curvet/base/error.hpp"
#include "curvet/base/launched_rank.hpp"
#include "curvet/base/mpi_settings.hpp"

namespace curvet::cli {
namespace {

constexpr const char* status_path = "CURVET_STATUS_PATH";  // the launcher's pipe, under /proc
constexpr const char* status_pipe = "CURVET_STATUS_PIPE";  // what that path links to
constexpr const char* launcher_columns = "CURVET_LAUNCHER_COLUMNS";

volatile std::sig_atomic_t mpiexec_id = 0;

[[noreturn]] void cannot_start(int ranks) {
  throw InputError(fmt::format(
      "mpiexec: cannot start {} ranks: {}; put your MPI's on the path (Debian: openmpi-bin), or leave out -j", ranks,
      std::strerror(errno)));
}

std::string target_of(const std::string& link) {
  std::error_code unreadable;
  return std::filesystem::read_symlink(link, unreadable);
}

/// Returns only if it cannot.
void become_mpiexec(int ranks, char** argv) {
  const std::string program = target_of("/proc/self/exe");
  if (program.empty()) return;
  std::vector<std::string> words{CURVET_MPIEXEC, "-n", std::to_string(ranks), program};
  for (char** word = argv + 1; *word != nullptr; ++word) words.emplace_back(*word);
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  execv(pointers[0], pointers.data());
  execvp("mpiexec", pointers.data());
}

/// Pass on each signal that is meant for the run, until mpiexec ends. Returns as waitpid() tells it.
int wait_for(pid_t mpiexec) {
  mpiexec_id = mpiexec;
  struct sigaction forward {};
  forward.sa_flags = SA_SIGINFO | SA_RESTART;
  forward.sa_sigaction = [](int signal, siginfo_t* sent, void* /*context*/) {
    const bool by_key = signal == SIGINT && sent->si_code == SI_KERNEL;  // the terminal has sent it to both of us
    if (!by_key && mpiexec_id > 0) kill(mpiexec_id, signal);
  };
  for (const int signal : {SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2}) sigaction(signal, &forward, nullptr);
  int ending = 0;
  if (waitpid(mpiexec, &ending, 0) < 0) throw std::system_error(errno, std::generic_category(), "mpiexec");
  mpiexec_id = 0;
  return ending;
}

}  // namespace

int relaunch(int ranks, char** argv) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0) cannot_start(ranks);
  const pid_t launcher = getpid();
  const std::string path = fmt::format("/proc/{}/fd/{}", launcher, ends[1]);
  setenv(status_path, path.c_str(), 1);
  setenv(status_pipe, target_of(path).c_str(), 1);
  setenv(launcher_columns, std::to_string(terminal_columns()).c_str(), 1);
  for (const auto& [name, value] : mpi_settings(MpiStart::one_machine)) setenv(name.c_str(), value.c_str(), 0);
  for (const char* name : {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"}) setenv(name, "1", 0);

  std::signal(SIGCHLD, SIG_DFL);  // if the caller ignores it, there is no status to wait for
  const pid_t mpiexec = fork();
  if (mpiexec == 0) {
    follow_launcher();
    if (getppid() == launcher) become_mpiexec(ranks, argv);
  }
  if (mpiexec <= 0) cannot_start(ranks);
  const int ending = wait_for(mpiexec);
  if (unsigned char status = 0; read(ends[0], &status, 1) == 1) return status;
  return WIFEXITED(ending) ? WEXITSTATUS(ending) : 128 + WTERMSIG(ending);
}

int hand_to_launcher(int status) {
  const char* path = std::getenv(status_path);
  const char* pipe = std::getenv(status_pipe);
  // On another machine, or in a container, the path is some other process's.
  if (status == 0 || path == nullptr || pipe == nullptr || *pipe == 0 || target_of(path) != pipe) return status;
  const int end = open(path, O_WRONLY | O_NONBLOCK);
  if (end < 0) return status;
  const auto byte = static_cast<unsigned char>(status);
  const bool sent = write(end, &byte, 1) == 1;
  close(end);
  return sent ? 0 : status;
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
  if (std::getenv(status_path) != nullptr) prctl(PR_SET_PDEATHSIG, SIGKILL);
}

}  // namespace curvet::cli
