#pragma once

#include <petscksp.h>

#include <functional>
#include <span>
#include <string>

#include "curvet/base/petsc.hpp"
#include "curvet/fem/dof_map.hpp"

/// The glue between our fields and PETSc, whose vectors hold the owned nodes' coordinates without padding.
namespace curvet::linalg {

using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedKsp = Owned<KSP, KSPDestroy>;

/// A linear map on one rank's entries. It must outlive the matrix or preconditioner that is made of it.
using Action = std::function<void(const double* in, double* out)>;

OwnedMat shell_matrix(MPI_Comm comm, PetscInt local_size, Action& action);
void use_preconditioner(KSP ksp, Action& action);

/// PETSC_OPTIONS reaches the solver under `prefix` once KSPSetFromOptions is called.
OwnedKsp make_ksp(MPI_Comm comm, KSPType type, const std::string& prefix);

/// Set a PETSc option, unless the user has.
void default_option(const std::string& name, const std::string& value);

/// Call `use` with the vector's entries on this rank.
void with_entries(Vec vector, const std::function<void(double*)>& use);

/// For each node of this rank, ghosts too, its number when the ranks' owned nodes are counted in turn. Collective.
/// Throws InputError if a matrix with `width` rows a node is too large for PETSc's integers.
std::vector<PetscInt> matrix_numbers(const fem::DofMap& dofs, int width);

/// The bytes of an assembled matrix's entries and indices, over all ranks.
std::int64_t matrix_bytes(Mat matrix);

template <class T>
void unpack(const fem::DofMap& dofs, const double* in, Field<T>& field) {
  field.resize(dofs.size);
  const int dimension = dofs.dimension();
  for (std::int32_t node = 0; node < dofs.owned; ++node, in += dimension) {
    field[node] = {{static_cast<T>(in[0]), static_cast<T>(in[1]), dimension == 3 ? static_cast<T>(in[2]) : 0, 0}};
  }
}

template <class T>
void pack(const fem::DofMap& dofs, const Field<T>& field, double* out, double scale = 1) {
  const int dimension = dofs.dimension();
  for (std::int32_t node = 0; node < dofs.owned; ++node, out += dimension) {
    out[0] = scale * field[node][0];
    out[1] = scale * field[node][1];
    if (dimension == 3) out[2] = scale * field[node][2];
  }
}

}  // namespace curvet::linalg
