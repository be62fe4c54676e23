#pragma once

#include "curvet/multigrid/elasticity.hpp"
#include "curvet/multigrid/sliding_blocks.hpp"

namespace curvet::multigrid {

/// One degree of the multigrid hierarchy: elasticity plus the penalty's diagonal, and a Chebyshev smoother over the
/// Laplacian's lines and blocks. Every function here is collective.
template <class T>
struct Level {
  const fem::DofMap* dofs;
  const Elasticity<T>* elasticity;
  std::vector<energy::GradientPlan<T>> plans;  ///< For each block of the mesh.
  std::vector<double> diagonal;                ///< Of the Laplacian alone.
  std::vector<std::pair<std::int32_t, T>> penalty;
  std::vector<std::pair<std::int32_t, NodeBlock<T>>> tensors;
  std::vector<EntityBlocks<T>> blocks;
  Lines lines;
  SlidingBlocks<T> sliding_blocks;
  double largest_eigenvalue = 0;  ///< Of the smoothed operator. The penalty only draws it towards 1.
  Field<T> rhs;
  Field<T> x;
  Field<T> residual;
};

/// `elasticity` must outlive it.
template <class T>
Level<T> make_level(const fem::DofMap& dofs, const Elasticity<T>& elasticity);

template <class T>
void set_penalty(Level<T>& level, const PenaltyDiagonal& penalty);

/// Smooth from zero, and leave the residual.
template <class T>
void smooth_down(Level<T>& level);

/// Smooth from Level::x.
template <class T>
void smooth_up(Level<T>& level);

}  // namespace curvet::multigrid
