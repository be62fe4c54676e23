#include "curvet/base/runtime.hpp"

#include <dlfcn.h>
#include <malloc.h>

#include <cstdlib>

#include "curvet/base/launched_rank.hpp"
#include "curvet/base/mpi_settings.hpp"
#include "curvet/base/petsc.hpp"

namespace curvet::inline base {
namespace {

bool started_mpi = false;
bool started_petsc = false;

/// The settings last only while MPI starts, so child processes do not inherit them.
void start_mpi() {
  const std::vector<Setting> settings = launched_rank() ? std::vector<Setting>() : mpi_settings(MpiStart::alone);
  for (const auto& [name, value] : settings) setenv(name.c_str(), value.c_str(), 0);
  MPI_Init(nullptr, nullptr);
  for (const Setting& setting : settings) unsetenv(setting.name.c_str());
}

/// Returns the count that it had, or 0 if the library is not loaded.
int swap_count(const char* getter, const char* setter, int count) {
  void* get = dlsym(RTLD_DEFAULT, getter);
  void* set = dlsym(RTLD_DEFAULT, setter);
  if (get == nullptr || set == nullptr) return 0;
  const int before = reinterpret_cast<int (*)()>(get)();
  reinterpret_cast<void (*)(int)>(set)(count);
  return before;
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

Threads swap_threads(Threads wanted) {
  // OpenMP first: an OpenBLAS that is built on it changes its count too.
  const int openmp = swap_count("omp_get_max_threads", "omp_set_num_threads", wanted.openmp);
  const int blas = swap_count("openblas_get_num_threads", "openblas_set_num_threads", wanted.blas);
  swap_count("omp_get_max_threads", "omp_set_num_threads", wanted.openmp);
  return {blas, openmp};
}

void tune_process() {
  swap_threads({});
  // OpenBLAS's idle threads would spin for a tenth of a second.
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
