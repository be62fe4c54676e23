#pragma once

#include <span>
#include <vector>

#include "curvet/solve/laplacian.hpp"

namespace curvet {

/// The Laplacian among the owned nodes inside one edge, face or cell, for all the parts that have one number of them.
/// Solving these exactly takes fewer iterations than the diagonal alone. A node of a part that is
/// too large, or that a line runs through, is a block of its own. Nodes on lines are in no block.
template <class T>
struct PartBlocks {
  int size = 1;
  std::vector<std::int32_t> firsts;  ///< Each block's first node, ascending.
  std::vector<float> couplings;      ///< Each block's entries below the diagonal, row by row.
  std::vector<T> inverses;
};

/// `tables` has one for each block of the mesh. Collective.
template <class T>
std::vector<PartBlocks<T>> find_part_blocks(const Space& space, std::span<const Triangle> roots,
                                            std::span<const StiffnessTable> tables,
                                            std::span<const std::int32_t> line_nodes);

/// `diagonal` has an entry for each owned node.
template <class T>
void invert_blocks(PartBlocks<T>& blocks, std::span<const double> diagonal);

/// For the blocks from node `begin` to node `end`, add `gain` times the solution for `right` to `x`.
template <class T>
void relax_blocks(const PartBlocks<T>& blocks, std::int32_t begin, std::int32_t end, T gain, const Field<T>& right,
                  Field<T>& x);

}  // namespace curvet
