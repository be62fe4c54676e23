#include "curvet/base/runtime.hpp"

#include <dlfcn.h>
#include <malloc.h>

#include <cstdlib>

#include "curvet/base/launched_rank.hpp"
#include "curvet/base/petsc.hpp"

namespace curvet::inline base {
namespace {

bool started_mpi = false;
bool started_petsc = false;

/// A lone process needs no daemon and no network, and Open MPI takes longer to probe for them than we take to
/// curve a small mesh. The settings last only while MPI starts, so child processes do not inherit them.
void start_mpi() {
  constexpr const char* settings[][2] = {{"OMPI_MCA_ess_singleton_isolated", "1"},
                                         {"OMPI_MCA_pml", "ob1"},
                                         {"OMPI_MCA_btl", "self"},
                                         {"OMPI_MCA_osc", "pt2pt"},
                                         {"HWLOC_COMPONENTS", "-opencl,-gl,-pci,-linuxio"}};
  std::vector<const char*> added;
  if (!launched_rank()) {
    for (const auto& [name, value] : settings) {
      if (std::getenv(name) == nullptr && setenv(name, value, 0) == 0) added.push_back(name);
    }
  }
  MPI_Init(nullptr, nullptr);
  for (const char* name : added) unsetenv(name);
}

}  // namespace

void start_runtime() {
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) {
    start_mpi();
    started_mpi = true;
  }
  PetscBool ready = PETSC_FALSE;
  check(PetscInitialized(&ready));
  if (ready == PETSC_FALSE) {
    check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));  // signals belong to the program
    check(PetscInitializeNoArguments());
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));  // check() throws the message instead
    started_petsc = true;
  }
}

void tune_process() {
  if (void* set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(set_threads)(1);
  // Its idle threads would spin for a tenth of a second.
  if (void* stop_threads = dlsym(RTLD_DEFAULT, "blas_thread_shutdown_")) reinterpret_cast<int (*)()>(stop_threads)();
  constexpr int kept_bytes = 32 << 20;  // fresh pages cost more than the arithmetic on them
  mallopt(M_MMAP_THRESHOLD, kept_bytes);
  mallopt(M_TRIM_THRESHOLD, 2 * kept_bytes);
}

void stop_runtime() {
  if (started_petsc) PetscFinalize();
  if (started_mpi) MPI_Finalize();
  started_petsc = started_mpi = false;
}

}  // namespace curvet::inline base
