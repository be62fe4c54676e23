#pragma once

#include "curvet/solve/krylov.hpp"
#include "curvet/solve/laplacian.hpp"

namespace curvet {

/// The Laplacian on the vertices, assembled, under BoomerAMG. In a boundary layer only a few vertices of each column
/// are kept: AMG would leave errors between thin layers that cost no energy, but fold them. Every function here is
/// collective.
struct CoarseLevel {
  /// A vertex takes its value from two kept ones, by their rows on this rank.
  struct Blend {
    std::int32_t low;
    std::int32_t high;
    double share;  ///< Of the high one.
  };

  const Space* space;
  std::vector<Blend> blends;  ///< For each owned node.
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
