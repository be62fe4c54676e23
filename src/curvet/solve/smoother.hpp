#pragma once

#include "curvet/solve/lines.hpp"

namespace curvet {

/// One degree of the multigrid hierarchy: the Laplacian plus springs on the diagonal, and a Chebyshev smoother over
/// its lines and its other nodes' diagonal. Every function here is collective.
template <class T>
struct Level {
  const Space* space;
  std::vector<GradientPlan<T>> plans;  ///< For each block.
  std::vector<Aligned<T>> roots;
  std::vector<double> diagonal;  ///< Of the Laplacian alone.
  std::vector<std::pair<std::int32_t, T>> springs;
  std::vector<T> inverse_diagonal;  ///< 0 at the nodes of lines.
  Lines lines;
  double largest_eigenvalue = 0;  ///< Of the smoothed operator. Springs only draw it towards 1.
  Field<T> right;
  Field<T> x;
  Field<T> product;
  Field<T> step;
};

template <class T>
Level<T> make_level(const Space& space, std::span<const Triangle> roots);

/// One for each owned node.
template <class T>
void set_springs(Level<T>& level, std::span<const double> springs);

/// Level::product becomes the residual of Level::x.
template <class T>
void find_residual(Level<T>& level);

/// Improve Level::x, which counts as zero if `from_zero`.
template <class T>
void smooth(Level<T>& level, bool from_zero);

}  // namespace curvet
