#include "curvet/solve/lines.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/solve/slivers.hpp"

namespace curvet {
namespace {

/// Nodes stand above one another if they have the same weights on the same columns.
struct Station {
  std::uint64_t line;
  std::int64_t height;
  std::int32_t node;
  auto operator<=>(const Station&) const = default;
};

/// Each node's weights on the corners, as whole numbers. The 60 clears a pyramid's denominators.
std::vector<std::uint64_t> whole_weights(Shape shape, int degree) {
  std::vector<std::uint64_t> weights;
  for (const double weight : interpolation(shape, 1, degree).values) {
    weights.push_back(std::llround(weight * 60 * degree * degree * degree));
  }
  return weights;
}

/// Call visit(block, cell, its stations in order) for each cell with an edge in a column.
template <class Visit>
void visit_layer_cells(const Space& space, const Visit& visit) {
  const Share& share = *space.share;
  std::vector<Station> stations;
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& block = share.blocks[b];
    const std::vector<std::uint64_t> weights = whole_weights(block.shape, space.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const Element straight = element(share.mesh->cells, block.cells[cell]);
      if (stack_key(share.columns, straight) == 0) continue;
      stations.assign(space.blocks[b].width, {});
      for (std::size_t corner = 0; corner < straight.nodes.size(); ++corner) {
        const std::uint64_t key = column_key(share.columns, straight.nodes[corner]);
        for (std::size_t n = 0; n < stations.size(); ++n) {
          const std::uint64_t weight = weights[n * straight.nodes.size() + corner];
          stations[n].line += weight * key;
          stations[n].height += static_cast<std::int64_t>(weight) * share.columns.level[straight.nodes[corner]];
          stations[n].node = static_cast<std::int32_t>(n);
        }
      }
      std::sort(stations.begin(), stations.end());
      visit(b, cell, stations);
    }
  }
}

Remote home_of(const Space& space, int rank, std::int32_t node) {
  return node < space.owned ? Remote{rank, node} : space.halo.ghosts[node - space.owned];
}

/// Number the owned nodes of lines with more than one and of slivers, and return the couplings that each rank needs.
std::vector<std::vector<Coupling>> order_nodes(const Space& space, std::span<const Triangle> roots,
                                               std::span<const StiffnessTable> tables, Lines& lines) {
  const int rank = rank_of(space.comm());
  std::vector<std::vector<Coupling>> couplings(size_of(space.comm()));
  std::vector<Station> order;
  std::vector<bool> listed(space.owned);
  const std::vector<Sliver> slivers = find_slivers(*space.share, roots);
  std::vector<bool> is_sliver(space.share->lanes);
  for (const auto& [b, cell] : slivers) is_sliver[space.share->blocks[b].first + cell] = true;
  visit_layer_cells(space, [&](std::size_t b, std::int32_t cell, const std::vector<Station>& stations) {
    const std::span<const std::int32_t> nodes = space.blocks[b].of(cell);
    const std::int32_t lane = space.share->blocks[b].first + cell;
    const Triangle metric = metric_of(roots[lane], space.dimension());
    for (auto low = stations.begin(); low != stations.end(); ++low) {
      const Remote first = home_of(space, rank, nodes[low->node]);
      if (first.rank == rank && !listed[first.node]) {
        listed[first.node] = true;
        order.push_back({low->line, low->height, first.node});
      }
      for (auto high = low + 1; high != stations.end() && high->line == low->line; ++high) {
        const Remote second = home_of(space, rank, nodes[high->node]);
        if (first.rank != second.rank || is_sliver[lane]) continue;
        couplings[first.rank].push_back({first.node, second.node, tables[b].entry(metric, low->node, high->node)});
      }
    }
  });
  std::sort(order.begin(), order.end());

  // Lines are visited in the order of their first nodes, for the cache's sake.
  std::vector<std::int32_t> nodes(order.size());
  std::ranges::transform(order, nodes.begin(), &Station::node);
  std::vector<std::span<const std::int32_t>> runs;
  for (std::size_t first = 0, last = 0; first < order.size(); first = last) {
    while (last < order.size() && order[last].line == order[first].line) ++last;
    if (last - first > 1) runs.emplace_back(&nodes[first], last - first);
  }
  std::ranges::sort(runs, {}, [](std::span<const std::int32_t> run) { return run[0]; });
  lines.nodes = join_slivers(space, slivers, roots, tables, runs, couplings[rank]);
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

Lines find_lines(const Space& space, std::span<const Triangle> roots, std::span<const StiffnessTable> tables) {
  Lines lines;
  std::vector<std::vector<Coupling>> couplings = order_nodes(space, roots, tables, lines);
  std::vector<Coupling> mine = std::exchange(couplings[rank_of(space.comm())], {});
  couplings = send_to_ranks(space.comm(), couplings);
  couplings.push_back(std::move(mine));

  std::vector<std::int32_t> rows(space.owned, -1);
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

}  // namespace curvet
