#pragma once

#include "curvet/linalg/krylov.hpp"
#include "curvet/multigrid/laplacian.hpp"

namespace curvet::multigrid {

/// The Laplacian on the vertices, assembled, under algebraic multigrid. In a boundary layer only a few vertices of each
/// column are kept: AMG would leave errors between thin layers that cost no energy, but fold them. Every function here
/// is collective.
struct CoarseLevel {
  /// A vertex takes its value from two kept ones, by their rows on this rank.
  struct Blend {
    std::int32_t low;
    std::int32_t high;
    double fraction;  ///< Of the high one.
  };

  const fem::DofMap* dofs;
  std::vector<Blend> blends;  ///< For each owned node.
  linalg::OwnedMat matrix;
  linalg::OwnedVec diagonal;  ///< Without the penalty.
  linalg::OwnedVec in;
  linalg::OwnedVec out;
  Owned<PC, PCDestroy> amg;
};

CoarseLevel make_coarse_level(const fem::DofMap& dofs, std::span<const PackedUpper> roots);

/// `penalty` is added to the diagonal; it has an entry for each owned node.
void set_penalty(CoarseLevel& level, std::span<const double> penalty);

/// One cycle for each coordinate.
template <class T>
void solve_coarse(CoarseLevel& level, const Field<T>& rhs, Field<T>& x);

}  // namespace curvet::multigrid
