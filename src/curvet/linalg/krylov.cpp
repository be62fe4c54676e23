#include "curvet/linalg/krylov.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <limits>
#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"

namespace curvet::linalg {
namespace {

PetscErrorCode run(void* action, Vec in, Vec out) {
  const double* from = nullptr;
  double* to = nullptr;
  check(VecGetArrayRead(in, &from));
  check(VecGetArrayWrite(out, &to));
  (*static_cast<Action*>(action))(from, to);
  check(VecRestoreArrayWrite(out, &to));
  return VecRestoreArrayRead(in, &from);
}

PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
  void* action = nullptr;
  check(MatShellGetContext(matrix, &action));
  return run(action, in, out);
}

PetscErrorCode precondition(PC preconditioner, Vec in, Vec out) {
  void* action = nullptr;
  check(PCShellGetContext(preconditioner, &action));
  return run(action, in, out);
}

}  // namespace

OwnedMat shell_matrix(MPI_Comm comm, PetscInt local_size, Action& action) {
  OwnedMat matrix;
  check(MatCreateShell(comm, local_size, local_size, PETSC_DETERMINE, PETSC_DETERMINE, &action, matrix.put()));
  check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  return matrix;
}

void use_preconditioner(KSP ksp, Action& action) {
  PC preconditioner = nullptr;
  check(KSPGetPC(ksp, &preconditioner));
  check(PCSetType(preconditioner, PCSHELL));
  check(PCShellSetContext(preconditioner, &action));
  check(PCShellSetApply(preconditioner, precondition));
}

OwnedKsp make_ksp(MPI_Comm comm, KSPType type, const std::string& prefix) {
  OwnedKsp ksp;
  check(KSPCreate(comm, ksp.put()));
  check(KSPSetType(ksp, type));
  check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  return ksp;
}

void default_option(const std::string& name, const std::string& value) {
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &set));
  if (set == PETSC_TRUE) return;
  check(PetscOptionsSetValue(nullptr, name.c_str(), value.c_str()));
  // Asking marks it as used. At its end PETSc warns of those that are not, such as the options of a package it lacks.
  check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &set));
}

void with_entries(Vec vector, const std::function<void(double*)>& use) {
  double* entries = nullptr;
  check(VecGetArray(vector, &entries));
  use(entries);
  check(VecRestoreArray(vector, &entries));
}

std::vector<PetscInt> matrix_numbers(const fem::DofMap& dofs, int width) {
  std::vector<Index> starts{0};
  for (const std::int32_t count : gather_all(dofs.comm(), std::vector{dofs.owned}))
    starts.push_back(starts.back() + count);
  if (starts.back() * width > std::numeric_limits<PetscInt>::max()) {
    throw InputError(fmt::format(
        "the solve has {} unknowns, and this PETSc counts to {}; build curvet against a PETSc with 64-bit indices",
        starts.back() * width, std::numeric_limits<PetscInt>::max()));
  }
  std::vector<PetscInt> numbers;
  numbers.reserve(dofs.size);
  const Index first = starts[rank_of(dofs.comm())];
  for (std::int32_t node = 0; node < dofs.owned; ++node) numbers.push_back(static_cast<PetscInt>(first + node));
  for (const fem::Remote& ghost : dofs.halo.ghosts)
    numbers.push_back(static_cast<PetscInt>(starts[ghost.rank] + ghost.node));
  return numbers;
}

std::int64_t matrix_bytes(Mat matrix) {
  MatInfo facts;
  PetscInt rows = 0;
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &facts));
  check(MatGetSize(matrix, &rows, nullptr));
  return static_cast<std::int64_t>(std::max(facts.nz_allocated, facts.nz_used) *
                                       (sizeof(PetscScalar) + sizeof(PetscInt)) +
                                   1.0 * rows * sizeof(PetscInt));
}

}  // namespace curvet::linalg
