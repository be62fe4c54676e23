#include "cli/launch.hpp"

#include <fmt/format.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>
#include <vector>

#include "curvet/base/error.hpp"

namespace curvet {
namespace {

constexpr const char* mark = "CURVET_RELAUNCHED";

}  // namespace

void relaunch(int ranks, char** argv) {
  // Open MPI's settings for one machine: no network to probe, any user, any number of ranks, and no message beside
  // ours when a rank ends with a status. Other MPIs ignore them, and the user's own values win.
  constexpr const char* settings[][2] = {{mark, "1"},
                                         {"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                                         {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
                                         {"OMPI_MCA_rmaps_base_oversubscribe", "1"},
                                         {"OMPI_MCA_hwloc_base_binding_policy", "none"},
                                         {"OMPI_MCA_orte_execute_quiet", "1"},
                                         {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
                                         {"OMPI_MCA_plm", "isolated"},
                                         {"OMPI_MCA_mpi_yield_when_idle", "1"},
                                         {"OMPI_MCA_pml", "ob1"},
                                         {"OMPI_MCA_btl", "self,vader"},
                                         {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
                                         {"OMPI_MCA_osc", "sm,pt2pt"},
                                         {"HWLOC_COMPONENTS", "-opencl,-gl,-pci,-linuxio"},
                                         {"OPENBLAS_NUM_THREADS", "1"},
                                         {"OMP_NUM_THREADS", "1"}};
  for (const auto& [name, value] : settings) setenv(name, value, 0);
  std::vector<std::string> words{CURVET_MPIEXEC, "-n", std::to_string(ranks),
                                 std::filesystem::read_symlink("/proc/self/exe")};
  for (char** word = argv + 1; *word != nullptr; ++word) words.emplace_back(*word);
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  execv(pointers[0], pointers.data());
  execvp("mpiexec", pointers.data());
  throw InputError(fmt::format("mpiexec: cannot start {} ranks: {}; install openmpi-bin, or leave out -j", ranks,
                               std::strerror(errno)));
}

void follow_launcher() {
  if (std::getenv(mark) != nullptr) prctl(PR_SET_PDEATHSIG, SIGKILL);
}

}  // namespace curvet
