#pragma once

#include "curvet/energy/energy.hpp"
#include "curvet/linalg/krylov.hpp"

namespace curvet::solve {

/// The Hessian as sparse matrices: one with the coordinates interleaved, or its diagonal block for each coordinate.
/// The rows and columns of fixed nodes are those of the identity. Every function here is collective.
struct Assembly {
  bool whole = true;
  std::vector<PetscInt> numbers;
  std::vector<linalg::OwnedMat> matrices;
};

/// Throws InputError if a rank's entries outgrow PETSc's integers.
Assembly make_assembly(const fem::DofMap& dofs, bool whole);

void assemble(Assembly& assembly, const energy::Energy& energy, const Field<double>& u);

}  // namespace curvet::solve
