#pragma once

#include "curvet/solve/elasticity.hpp"
#include "curvet/solve/sliding_blocks.hpp"

namespace curvet {

/// One degree of the multigrid hierarchy: elasticity plus springs on the diagonal, and a Chebyshev smoother over the
/// Laplacian's lines and blocks. Every function here is collective.
template <class T>
struct Level {
  const Space* space;
  const Elasticity<T>* elasticity;
  std::vector<GradientPlan<T>> plans;  ///< For each block of the mesh.
  std::vector<double> diagonal;        ///< Of the Laplacian alone.
  std::vector<std::pair<std::int32_t, T>> springs;
  std::vector<std::pair<std::int32_t, NodeBlock<T>>> tensors;
  std::vector<PartBlocks<T>> blocks;
  Lines lines;
  SlidingBlocks<T> sliding_blocks;
  double largest_eigenvalue = 0;  ///< Of the smoothed operator. Springs only draw it towards 1.
  Field<T> right;
  Field<T> x;
  Field<T> residual;
};

/// `elasticity` must outlive it.
template <class T>
Level<T> make_level(const Space& space, const Elasticity<T>& elasticity);

template <class T>
void set_springs(Level<T>& level, const Springs& springs);

/// Smooth from zero, and leave the residual.
template <class T>
void smooth_down(Level<T>& level);

/// Smooth from Level::x.
template <class T>
void smooth_up(Level<T>& level);

}  // namespace curvet
