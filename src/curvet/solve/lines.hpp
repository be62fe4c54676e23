#pragma once

#include <span>
#include <vector>

#include "curvet/solve/laplacian.hpp"

namespace curvet {

/// The Laplacian's coupling among owned nodes that stand above one another in a boundary layer, or share a sliver. The
/// lines follow one another in one symmetric matrix, of which each row holds the entries from its first one to just
/// before the diagonal.
struct Lines {
  std::vector<std::int32_t> nodes;
  std::vector<std::size_t> starts;  ///< For each row, and one more.
  std::vector<double> entries;
  std::vector<double> lower;  ///< The L of L D Lᵀ, laid out like `entries`.
  std::vector<double> inverse_pivots;
  Field<double> work;
};

/// `tables` has one for each block. Collective.
Lines find_lines(const Space& space, std::span<const Triangle> roots, std::span<const StiffnessTable> tables);

/// `diagonal` has an entry for each owned node.
void factor_lines(Lines& lines, std::span<const double> diagonal);

/// Solve in place in Lines::work, which has an entry for each of Lines::nodes.
void solve_lines(Lines& lines);

}  // namespace curvet
