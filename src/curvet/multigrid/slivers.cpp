#include "curvet/multigrid/slivers.hpp"

#include <algorithm>
#include <unordered_map>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet::multigrid {
namespace {

// From trials on wings and blades with layers.
constexpr double sliver_condition = 4;  // a cell whose imbalance() is greater is smoothed poorly node by node
constexpr double most_slivers = 0.1;    // of the cells; it bounds the cost of their blocks
constexpr int max_block_nodes = 50;     // times the square of the degree; a larger block costs more than it saves
constexpr int least_layers = 3;         // in a column that counts as a boundary layer's

/// How unequal a cell's directions are. If it has an edge in a column, the lines see to the shortest.
double imbalance(const PackedUpper& root, int dimension, bool on_line) {
  if (dimension == 2)
    return on_line ? 1 : element::condition({Vec3{root[0], root[1], 0}, {0, root[2], 0}, {0, 0, 1}}, 2);
  const element::Jacobian map{Vec3{root[0], root[1], root[2]}, {0, root[3], root[4]}, {0, 0, root[5]}};
  if (!on_line) return element::condition(map, 3);
  return element::squared_norm(element::duals(map), 3) * std::abs(element::determinant(map)) /
         std::sqrt(element::squared_norm(map, 3)) / 2;
}

using Neighbours = std::unordered_map<std::int32_t, std::vector<std::int32_t>>;

/// The nodes that are linked to `start`, breadth first.
std::vector<std::int32_t> spread_from(std::int32_t start, Neighbours& neighbours, std::vector<bool>& seen) {
  std::vector<std::int32_t> order{start};
  seen[start] = true;
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (const std::int32_t node : neighbours[order[next]]) {
      if (!seen[node]) order.push_back(node);
      seen[node] = true;
    }
  }
  return order;
}

}  // namespace

std::vector<Sliver> find_slivers(const fem::Partition& partition, std::span<const PackedUpper> roots) {
  const mesh::Columns& columns = partition.columns;
  std::vector<std::pair<float, Sliver>> found;
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const mesh::Element straight = mesh::element_at(partition.mesh->cells, block.cells[cell]);
      const bool on_line = mesh::stack_key(columns, straight) != 0;
      if (on_line && std::ranges::all_of(straight.nodes, [&](Index v) { return columns.length[v] >= least_layers; }))
        continue;
      const double figure = imbalance(roots[block.first + cell], partition.mesh->dimension, on_line);
      if (figure > sliver_condition) found.emplace_back(figure, Sliver{b, cell});
    }
  }
  std::ranges::stable_sort(found, std::greater{}, &std::pair<float, Sliver>::first);
  found.resize(std::min(found.size(), static_cast<std::size_t>(most_slivers * partition.padded_size)));
  std::vector<Sliver> slivers;
  slivers.reserve(found.size());
  for (const auto& [figure, sliver] : found) slivers.push_back(sliver);
  return slivers;
}

std::vector<std::int32_t> join_slivers(const fem::DofMap& dofs, std::span<const Sliver> slivers,
                                       std::span<const PackedUpper> roots, std::span<const StiffnessTable> tables,
                                       std::span<const std::span<const std::int32_t>> lines,
                                       std::vector<Coupling>& couplings) {
  DisjointSets sets(dofs.owned);
  std::vector<std::int32_t> sizes(dofs.owned, 1);
  for (const std::span<const std::int32_t> line : lines) {
    for (const std::int32_t node : line) sets.join(line[0], node);
    sizes[sets.root(line[0])] = static_cast<std::int32_t>(line.size());
  }
  std::vector<std::int32_t> starts;
  for (const auto& [b, cell] : slivers) {
    std::vector<std::int32_t> parts;
    int size = 0;
    for (const std::int32_t node : dofs.blocks[b].of(cell)) {
      if (node < dofs.owned && std::ranges::count(parts, sets.root(node)) == 0)
        size += sizes[parts.emplace_back(sets.root(node))];
    }
    if (parts.size() < 2 || size > max_block_nodes * dofs.degree() * dofs.degree()) continue;
    for (const std::int32_t part : parts) sets.join(parts[0], part);
    sizes[sets.root(parts[0])] = size;
    starts.push_back(parts[0]);
  }

  for (const auto& [b, cell] : slivers) {
    const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
    const PackedUpper metric = metric_of(roots[dofs.partition->blocks[b].first + cell], dofs.dimension());
    for (int i = 0; i < std::ssize(nodes); ++i) {
      for (int j = 0; j < i; ++j) {
        if (std::max(nodes[i], nodes[j]) < dofs.owned && sets.root(nodes[i]) == sets.root(nodes[j]))
          couplings.push_back({nodes[i], nodes[j], tables[b].entry(metric, i, j)});
      }
    }
  }
  std::vector<bool> is_block(dofs.owned);
  for (const std::int32_t start : starts) is_block[sets.root(start)] = true;
  Neighbours neighbours;
  const auto link = [&](std::int32_t a, std::int32_t b) {
    if (!is_block[sets.root(a)]) return;
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  };
  for (const Coupling& each : couplings) link(each.a, each.b);

  std::vector<std::int32_t> order;
  for (const std::span<const std::int32_t> line : lines) {
    if (!is_block[sets.root(line[0])]) order.insert(order.end(), line.begin(), line.end());
    for (std::size_t i = 1; i < line.size(); ++i) link(line[i - 1], line[i]);
  }
  // Reverse Cuthill-McKee, from the far end of a first search.
  std::vector<bool> searched(dofs.owned);
  std::vector<bool> ordered(dofs.owned);
  for (const std::int32_t start : starts) {
    if (searched[start]) continue;
    const std::vector<std::int32_t> block =
        spread_from(spread_from(start, neighbours, searched).back(), neighbours, ordered);
    order.insert(order.end(), block.rbegin(), block.rend());
  }
  return order;
}

}  // namespace curvet::multigrid
