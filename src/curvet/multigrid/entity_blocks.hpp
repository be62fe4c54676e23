#pragma once

#include <span>
#include <vector>

#include "curvet/multigrid/laplacian.hpp"

namespace curvet::multigrid {

/// The Laplacian among the owned nodes inside one edge, face or cell, for all the entities that have one number of
/// them. Solving these exactly takes fewer iterations than the diagonal alone. A node of an entity that is too large,
/// or that a line runs through, is a block of its own. Nodes on lines are in no block.
template <class T>
struct EntityBlocks {
  int size = 1;
  std::vector<std::int32_t> firsts;  ///< Each block's first node, ascending.
  std::vector<float> couplings;      ///< Each block's entries below the diagonal, row by row.
  std::vector<T> inverses;
};

/// `tables` has one for each block of the mesh. Collective.
template <class T>
std::vector<EntityBlocks<T>> find_entity_blocks(const fem::DofMap& dofs, std::span<const PackedUpper> roots,
                                                std::span<const StiffnessTable> tables,
                                                std::span<const std::int32_t> line_nodes);

/// `diagonal` has an entry for each owned node.
template <class T>
void invert_blocks(EntityBlocks<T>& blocks, std::span<const double> diagonal);

/// For the blocks from node `begin` to node `end`, add `chebyshev_weight` times the solution for `rhs` to `x`.
template <class T>
void relax_blocks(const EntityBlocks<T>& blocks, std::int32_t begin, std::int32_t end, T chebyshev_weight,
                  const Field<T>& rhs, Field<T>& x);

}  // namespace curvet::multigrid
