#include "curvet/multigrid/lines.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/multigrid/slivers.hpp"

namespace curvet::multigrid {
namespace {

/// Nodes stand above one another if they have the same weights on the same columns.
struct LineNode {
  std::uint64_t line;
  std::int64_t height;
  std::int32_t node;
  auto operator<=>(const LineNode&) const = default;
};

/// Each node's weights on the corners, as whole numbers. The 60 clears a pyramid's denominators.
std::vector<std::uint64_t> whole_weights(element::Shape shape, int degree) {
  std::vector<std::uint64_t> weights;
  for (const double weight : element::interpolation(shape, 1, degree).values) {
    weights.push_back(std::llround(weight * 60 * degree * degree * degree));
  }
  return weights;
}

/// Call visit(block, cell, its stations in order) for each cell with an edge in a column.
template <class Visit>
void visit_layer_cells(const fem::DofMap& dofs, const Visit& visit) {
  const fem::Partition& partition = *dofs.partition;
  std::vector<LineNode> line_nodes;
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const std::vector<std::uint64_t> weights = whole_weights(block.shape, dofs.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const mesh::Element straight = mesh::element_at(partition.mesh->cells, block.cells[cell]);
      if (mesh::stack_key(partition.columns, straight) == 0) continue;
      line_nodes.assign(dofs.blocks[b].width, {});
      for (std::size_t corner = 0; corner < straight.nodes.size(); ++corner) {
        const std::uint64_t key = mesh::column_key(partition.columns, straight.nodes[corner]);
        for (std::size_t n = 0; n < line_nodes.size(); ++n) {
          const std::uint64_t weight = weights[n * straight.nodes.size() + corner];
          line_nodes[n].line += weight * key;
          line_nodes[n].height += static_cast<std::int64_t>(weight) * partition.columns.level[straight.nodes[corner]];
          line_nodes[n].node = static_cast<std::int32_t>(n);
        }
      }
      std::sort(line_nodes.begin(), line_nodes.end());
      visit(b, cell, line_nodes);
    }
  }
}

fem::Remote home_of(const fem::DofMap& dofs, int rank, std::int32_t node) {
  return node < dofs.owned ? fem::Remote{rank, node} : dofs.halo.ghosts[node - dofs.owned];
}

/// Number the owned nodes of lines with more than one and of slivers, and return the couplings that each rank needs.
std::vector<std::vector<Coupling>> order_nodes(const fem::DofMap& dofs, std::span<const PackedUpper> roots,
                                               std::span<const StiffnessTable> tables, Lines& lines) {
  const int rank = rank_of(dofs.comm());
  std::vector<std::vector<Coupling>> couplings(size_of(dofs.comm()));
  std::vector<LineNode> order;
  std::vector<bool> listed(dofs.owned);
  const std::vector<Sliver> slivers = find_slivers(*dofs.partition, roots);
  std::vector<bool> is_sliver(dofs.partition->padded_size);
  for (const auto& [b, cell] : slivers) is_sliver[dofs.partition->blocks[b].first + cell] = true;
  visit_layer_cells(dofs, [&](std::size_t b, std::int32_t cell, const std::vector<LineNode>& line_nodes) {
    const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
    const std::int32_t local_cell = dofs.partition->blocks[b].first + cell;
    const PackedUpper metric = metric_of(roots[local_cell], dofs.dimension());
    for (auto low = line_nodes.begin(); low != line_nodes.end(); ++low) {
      const fem::Remote first = home_of(dofs, rank, nodes[low->node]);
      if (first.rank == rank && !listed[first.node]) {
        listed[first.node] = true;
        order.push_back({low->line, low->height, first.node});
      }
      for (auto high = low + 1; high != line_nodes.end() && high->line == low->line; ++high) {
        const fem::Remote second = home_of(dofs, rank, nodes[high->node]);
        if (first.rank != second.rank || is_sliver[local_cell]) continue;
        couplings[first.rank].push_back({first.node, second.node, tables[b].entry(metric, low->node, high->node)});
      }
    }
  });
  std::sort(order.begin(), order.end());

  // Lines are visited in the order of their first nodes, for the cache's sake.
  std::vector<std::int32_t> nodes(order.size());
  std::ranges::transform(order, nodes.begin(), &LineNode::node);
  std::vector<std::span<const std::int32_t>> runs;
  for (std::size_t first = 0, last = 0; first < order.size(); first = last) {
    while (last < order.size() && order[last].line == order[first].line) ++last;
    if (last - first > 1) runs.emplace_back(&nodes[first], last - first);
  }
  std::ranges::sort(runs, {}, [](std::span<const std::int32_t> run) { return run[0]; });
  lines.nodes = join_slivers(dofs, slivers, roots, tables, runs, couplings[rank]);
  return couplings;
}

std::size_t first_column(const Lines& lines, std::size_t row) {
  return row - (lines.starts[row + 1] - lines.starts[row]);
}

/// A line starts at a row that no later row reaches past. Short lines are bundled, so that their solves overlap.
std::vector<std::size_t> first_rows(const Lines& lines) {
  constexpr std::size_t least_rows = 64;
  std::vector<std::size_t> firsts{lines.nodes.size()};
  for (std::size_t row = lines.nodes.size(), reached = row; row-- > 0;) {
    reached = std::min(reached, first_column(lines, row));
    if (row == 0 || (reached == row && firsts.back() - row >= least_rows)) firsts.push_back(row);
  }
  std::ranges::reverse(firsts);
  return firsts;
}

}  // namespace

Lines find_lines(const fem::DofMap& dofs, std::span<const PackedUpper> roots, std::span<const StiffnessTable> tables) {
  Lines lines;
  std::vector<std::vector<Coupling>> couplings = order_nodes(dofs, roots, tables, lines);
  std::vector<Coupling> mine = std::exchange(couplings[rank_of(dofs.comm())], {});
  couplings = send_to_ranks(dofs.comm(), couplings);
  couplings.push_back(std::move(mine));

  std::vector<std::int32_t> rows(dofs.owned, -1);
  for (std::int32_t row = 0; row < std::ssize(lines.nodes); ++row) rows[lines.nodes[row]] = row;
  const auto for_each_entry = [&](const auto& visit) {
    for (const std::vector<Coupling>& list : couplings) {
      for (const auto& [a, b, value] : list) {
        if (rows[a] >= 0 && rows[b] >= 0) visit(std::max(rows[a], rows[b]), std::abs(rows[a] - rows[b]), value);
      }
    }
  };
  lines.starts.resize(lines.nodes.size() + 1);
  for_each_entry([&](std::int32_t row, std::size_t reach, double) {
    lines.starts[row + 1] = std::max(lines.starts[row + 1], reach);
  });
  std::partial_sum(lines.starts.begin(), lines.starts.end(), lines.starts.begin());
  lines.entries.resize(lines.starts.back());
  for_each_entry([&](std::int32_t row, std::size_t reach, double value) {
    lines.entries[lines.starts[row + 1] - reach] += value;
  });
  lines.firsts = first_rows(lines);
  return lines;
}

void factor_lines(Lines& lines, std::span<const double> diagonal) {
  constexpr double least_pivot = 1e-14;  // of the diagonal; below it there is only rounding
  lines.lower = lines.entries;
  lines.left_out.assign(lines.firsts.size(), false);
  lines.inverse_pivots.resize(lines.nodes.size());
  const auto at = [&](std::size_t row, std::size_t column) -> double& {
    return lines.lower[lines.starts[row + 1] + column - row];
  };
  for (std::size_t i = 0; i < lines.nodes.size(); ++i) {
    for (std::size_t j = first_column(lines, i); j < i; ++j) {
      for (std::size_t k = std::max(first_column(lines, i), first_column(lines, j)); k < j; ++k)
        at(i, j) -= at(i, k) * at(j, k);
    }
    double pivot = diagonal[lines.nodes[i]];
    for (std::size_t j = first_column(lines, i); j < i; ++j) {
      pivot -= at(i, j) * at(i, j) * lines.inverse_pivots[j];
      at(i, j) *= lines.inverse_pivots[j];
    }
    lines.inverse_pivots[i] = 1 / std::max(pivot, least_pivot * diagonal[lines.nodes[i]]);
  }
}

}  // namespace curvet::multigrid
