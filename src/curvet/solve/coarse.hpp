#pragma once

#include "curvet/solve/krylov.hpp"
#include "curvet/solve/laplacian.hpp"

namespace curvet {

/// The Laplacian on the vertices, assembled, under BoomerAMG. Every function here is collective.
struct CoarseLevel {
  const Space* space;
  OwnedMat matrix;
  OwnedVec diagonal;  ///< Without the springs.
  OwnedVec in;
  OwnedVec out;
  Owned<PC, PCDestroy> amg;
};

CoarseLevel make_coarse_level(const Space& space, std::span<const Triangle> roots);

/// `springs` are added to the diagonal, one for each owned node.
void set_springs(CoarseLevel& level, std::span<const double> springs);

/// One cycle for each coordinate.
template <class T>
void solve_coarse(CoarseLevel& level, const Field<T>& right, Field<T>& x);

}  // namespace curvet
