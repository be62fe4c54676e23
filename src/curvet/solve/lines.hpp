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
  std::vector<std::size_t> firsts;  ///< The first row of each line, and one more.
};

/// `tables` has one for each block. Collective.
Lines find_lines(const Space& space, std::span<const Triangle> roots, std::span<const StiffnessTable> tables);

/// `diagonal` has an entry for each owned node.
void factor_lines(Lines& lines, std::span<const double> diagonal);

/// Solve each line for the right side right(node), and call use(node, value) with the solution.
template <class Right, class Use>
void solve_lines(const Lines& lines, const Right& right, const Use& use) {
  Field<double> work;
  for (std::size_t line = 0; line + 1 < lines.firsts.size(); ++line) {
    const std::size_t first = lines.firsts[line];
    const std::size_t count = lines.firsts[line + 1] - first;
    if (work.size() < count) work.resize(count);
    const std::size_t* starts = &lines.starts[first];
    for (std::size_t i = 0; i < count; ++i) {
      Nodal<double> sum = right(lines.nodes[first + i]);
      for (std::size_t k = starts[i], end = starts[i + 1]; k < end; ++k) sum -= lines.lower[k] * work[i + k - end];
      work[i] = sum;
    }
    for (std::size_t i = 0; i < count; ++i) work[i] = lines.inverse_pivots[first + i] * work[i];
    for (std::size_t i = count; i-- > 0;) {
      const Nodal<double> value = work[i];
      for (std::size_t k = starts[i], end = starts[i + 1]; k < end; ++k) work[i + k - end] -= lines.lower[k] * value;
      use(lines.nodes[first + i], value);
    }
  }
}

}  // namespace curvet
