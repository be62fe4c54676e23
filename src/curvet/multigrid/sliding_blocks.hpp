#pragma once

#include <span>
#include <vector>

#include "curvet/multigrid/entity_blocks.hpp"
#include "curvet/multigrid/lines.hpp"
#include "curvet/multigrid/penalty_diagonal.hpp"

namespace curvet::multigrid {

/// A 3 x 3 matrix, as its columns.
template <class T>
using NodeBlock = std::array<Nodal<T>, 3>;

template <class T>
[[gnu::always_inline]] inline Nodal<T> operator*(const NodeBlock<T>& block, const Nodal<T>& v) {
  return v[0] * block[0] + v[1] * block[1] + v[2] * block[2];
}

template <class T>
NodeBlock<T> node_block(const element::Jacobian& columns) {
  return {converted<T>(nodal(columns[0])), converted<T>(nodal(columns[1])), converted<T>(nodal(columns[2]))};
}

/// The smoother's lines and blocks in which a node slides. Its penalty couples the coordinates, so these are factored
/// as L D Lᵀ with a 3 x 3 block for each entry. The layout is that of Lines.
template <class T>
struct SlidingBlocks {
  std::vector<std::int32_t> nodes;
  std::vector<std::size_t> starts{0};
  std::vector<std::size_t> firsts{0};
  std::vector<NodeBlock<T>> lower;
  std::vector<NodeBlock<T>> inverse_pivots;
};

/// Take over the lines and blocks that have a node with a tensor; their own solves then leave them out. `diagonal`
/// has the isotropic penalty in it. The blocks must have been inverted.
template <class T>
SlidingBlocks<T> take_sliding_blocks(Lines& lines, std::span<EntityBlocks<T>> blocks, std::span<const double> diagonal,
                                     std::span<const PenaltyDiagonal::Tensor> tensors);

/// Add `chebyshev_weight` times the solution for `rhs` to `x`.
template <class T>
void relax_sliding_blocks(const SlidingBlocks<T>& blocks, T chebyshev_weight, const Field<T>& rhs, Field<T>& x);

}  // namespace curvet::multigrid
