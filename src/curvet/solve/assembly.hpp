#pragma once

#include "curvet/energy/energy.hpp"
#include "curvet/solve/krylov.hpp"

namespace curvet {

/// The Hessian as sparse matrices: one with the coordinates interleaved, or its diagonal block for each coordinate.
/// The rows and columns of fixed nodes are those of the identity. Every function here is collective.
struct Assembly {
  bool whole = true;
  std::vector<PetscInt> numbers;
  std::vector<OwnedMat> matrices;
};

/// Throws InputError if a rank's entries outgrow PETSc's integers.
Assembly make_assembly(const Space& space, bool whole);

void assemble(Assembly& assembly, const Energy& energy, const Field<double>& u);

}  // namespace curvet
