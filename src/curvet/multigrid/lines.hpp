#pragma once

#include <span>
#include <vector>

#include "curvet/energy/kernels.hpp"
#include "curvet/multigrid/laplacian.hpp"

namespace curvet::multigrid {

/// The Laplacian's coupling among owned nodes that stand above one another in a boundary layer, or share a sliver. The
/// lines follow one another in one symmetric matrix, of which each row holds the entries from its first one to just
/// before the diagonal.
struct Lines {
  std::vector<std::int32_t> nodes;
  std::vector<std::size_t> starts;  ///< For each row, and one more.
  std::vector<double> entries;
  std::vector<double> lower;  ///< The L of L D Lᵀ, laid out like `entries`.
  std::vector<double> inverse_pivots;
  std::vector<std::size_t> firsts;  ///< The first row of each bundle of whole lines, and one more.
  std::vector<bool> left_out;       ///< For each bundle: the solves skip it. None does after factor_lines().
};

/// `tables` has one for each block. Collective.
Lines find_lines(const fem::DofMap& dofs, std::span<const PackedUpper> roots, std::span<const StiffnessTable> tables);

/// `diagonal` has an entry for each owned node.
void factor_lines(Lines& lines, std::span<const double> diagonal);

/// Solve each line for the right-hand side rhs(node), and call use(node, value) with the solution.
template <class Right, class Incidence>
void solve_lines(const Lines& lines, const Right& rhs, const Incidence& use) {
  const auto substitute = energy::kernels(3).substitute;
  Field<double> work;
  for (std::size_t bundle = 0; bundle + 1 < lines.firsts.size(); ++bundle) {
    if (lines.left_out[bundle]) continue;
    const std::size_t first = lines.firsts[bundle];
    const std::size_t count = lines.firsts[bundle + 1] - first;
    if (work.size() < count) work.resize(count);
    for (std::size_t i = 0; i < count; ++i) work[i] = rhs(lines.nodes[first + i]);
    substitute({&lines.starts[first], lines.lower.data(), std::span(lines.inverse_pivots).subspan(first, count)},
               work.data());
    for (std::size_t i = 0; i < count; ++i) use(lines.nodes[first + i], work[i]);
  }
}

}  // namespace curvet::multigrid
