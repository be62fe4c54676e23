#include "curvet/api/embedded_runtime.hpp"

#include <petscsys.h>
#include <unistd.h>

#include <cstdlib>
#include <set>
#include <string>

#include "curvet/base/error.hpp"
#include "curvet/base/mpi_settings.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/base/runtime.hpp"

namespace curvet::api {
namespace {

bool mpi_answers(int (*ask)(int*)) {
  int flag = 0;
  ask(&flag);
  return flag != 0;
}

std::set<std::string> mpi_variables() {
  std::set<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    if (is_mpi_variable(text)) names.emplace(text.substr(0, text.find('=')));
  }
  return names;
}

/// Open MPI leaves variables behind that would make the host's child processes take themselves for its ranks.
void start_everything() {
  const std::set<std::string> before = mpi_variables();
  start_runtime();
  for (const std::string& name : mpi_variables()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  static const pid_t starter = getpid();
  std::atexit([] {
    if (getpid() == starter && !mpi_answers(MPI_Finalized)) stop_runtime();
  });
}

/// PETSc starts collectively on its world, and ranks outside `comm` may never call us. It is not ended, as the host
/// may end MPI at any time.
void start_petsc_only(MPI_Comm comm) {
  if (PetscInitializeCalled == PETSC_FALSE && size_of(comm) < size_of(MPI_COMM_WORLD)) PETSC_COMM_WORLD = MPI_COMM_SELF;
  start_runtime();
}

}  // namespace

EmbeddedComm::EmbeddedComm(MPI_Comm host) {
  if (mpi_answers(MPI_Finalized)) throw InputError("MPI has been finalised in this process, and cannot start again");
  if (host == MPI_COMM_NULL) throw InputError("the communicator is null");
  if (mpi_answers(MPI_Initialized)) {
    start_petsc_only(host);
  } else {
    start_everything();
  }
  MPI_Comm_dup(host, &comm_);
}

EmbeddedComm::~EmbeddedComm() {
  if (!mpi_answers(MPI_Finalized)) MPI_Comm_free(&comm_);
}

OneBlasThread::OneBlasThread() : before_(swap_threads({})) {}
OneBlasThread::~OneBlasThread() { swap_threads(before_); }

}  // namespace curvet::api
