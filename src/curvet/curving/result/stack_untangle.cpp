#include "curvet/curving/result/stack_untangle.hpp"

#include <algorithm>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet::curving::inline result {
namespace {

/// Which of a stack's nodes move. Each takes in those before it, and can do more harm to the cells' heights and shapes.
enum class Freedom : std::uint8_t { between_risers, risers, heads };

std::set<Index> stacks_with(const StackedCells& cells, std::span<const Index> numbers) {
  std::set<Index> stacks;
  for (const Index number : numbers) stacks.insert(cells.at(number).place.stack);
  return stacks;
}

/// For each of the mesh's vertices.
std::vector<bool> mark_vertices(const mesh::Mesh& mesh, const StackedCells& cells, const std::set<Index>& stacks) {
  std::vector<bool> marked(mesh.points.size());
  for (const auto& [number, cell] : cells) {
    if (!stacks.contains(cell.place.stack)) continue;
    for (const Index vertex : mesh::element_at(mesh.cells, number).nodes) marked[vertex] = true;
  }
  return marked;
}

/// The nodes of the mesh's faces, and of the cells that are in no stack, at the marked vertices.
std::set<Index> held_nodes(const fem::WholeMesh& whole, int degree, const StackedCells& cells,
                           const std::vector<bool>& marked) {
  const mesh::Mesh& mesh = *whole.mesh;
  const mesh::Topology& topology = whole.connectivity->topology;
  const mesh::NodeLayout layout = mesh::node_layout(degree);
  const std::vector<Index> first_nodes = mesh::first_global_nodes(topology, layout);
  std::set<Index> held;
  for (const bool is_cell : {false, true}) {
    const std::vector<mesh::Block>& blocks = is_cell ? mesh.cells : mesh.faces;
    for (Index number = 0; number < mesh::element_count(blocks); ++number) {
      const mesh::Element each = mesh::element_at(blocks, number);
      if (!mesh::has_marked_corner(each, marked) || (is_cell && cells.contains(number))) continue;
      std::vector<Index> nodes(element::node_count(each.shape, degree));
      const mesh::ElementEntities entities =
          (is_cell ? mesh::entities_of_cell : mesh::entities_of_face)(topology, mesh, number);
      mesh::number_nodes<Index>(layout, entities, is_cell, first_nodes, nodes);
      held.insert(nodes.begin(), nodes.end());
    }
  }
  return held;
}

bool may_move(const element::Lattice& point, int degree, const layers::PlaceInStack& place, Freedom freedom) {
  const std::array<int, 4> counts = element::corner_counts(point, degree);
  std::array<int, 3> on_risers{};
  int on_feet = 0;
  int on_heads = 0;
  for (std::size_t corner = 0; corner < counts.size(); ++corner) {
    if (place.is_closed[place.risers[corner]]) continue;
    on_risers[place.risers[corner]] += counts[corner];
    (place.is_head[corner] ? on_heads : on_feet) += counts[corner];
  }
  if (on_heads == 0) return false;
  if (std::ranges::max(on_risers) < degree) return on_feet > 0;
  return freedom >= (on_feet > 0 ? Freedom::risers : Freedom::heads);
}

std::set<Index> free_nodes_of(const CurvedStack& stack, element::Shape shape, int degree, Freedom freedom) {
  std::set<Index> free;
  auto number = stack.numbers.begin();
  for (const layers::CutElement& cell : stack.cells) {
    for (const element::Lattice& point : element::lattice(shape, degree)) {
      if (cell.in_stack && may_move(point, degree, *cell.in_stack, freedom)) free.insert(*number);
      ++number;
    }
  }
  return free;
}

bool has_valid_sub_cells(const CurvedStack& stack, element::Shape shape, int degree) {
  for (int position = 0; position < std::ssize(stack.cells); ++position) {
    for (const std::vector<Vec3>& nodes : split_stack(stack, position, shape, degree)) {
      if (!quality::proven_valid(shape, degree, nodes)) return false;
    }
  }
  return true;
}

/// With the least freedom that makes every sub-cell valid in `patch`, which holds the tangled stacks and those round
/// them. Empty if none does.
NodeShifts untangle_patch(const CurvedStacks& patch, const std::set<Index>& tangled, const std::set<Index>& held,
                          element::Shape shape, int degree) {
  for (const Freedom freedom : {Freedom::between_risers, Freedom::risers, Freedom::heads}) {
    std::set<Index> free;
    for (const Index first : tangled) free.merge(free_nodes_of(patch.at(first), shape, degree, freedom));
    std::erase_if(free, [&](Index node) { return held.contains(node); });
    NodeShifts shifts = raise_determinants(patch, free, shape, degree);
    const auto is_valid = [&](const auto& entry) {
      CurvedStack stack = entry.second;
      shift_nodes(stack, shifts);
      return has_valid_sub_cells(stack, shape, degree);
    };
    if (std::ranges::all_of(patch, is_valid)) return shifts;
  }
  return {};
}

/// Tangled stacks that share a vertex are untangled together.
NodeShifts untangle_in_turn(const mesh::Mesh& mesh, CurvedStacks& stacks, const std::set<Index>& tangled,
                            const std::set<Index>& held, int degree) {
  DisjointSets joined(mesh.points.size());
  const auto first_vertex = [&](Index cell) { return mesh::element_at(mesh.cells, cell).nodes[0]; };
  for (const Index first : tangled) {
    for (const layers::CutElement& cell : stacks.at(first).cells) {
      for (const Index vertex : mesh::element_at(mesh.cells, cell.origin).nodes)
        joined.join(first_vertex(first), vertex);
    }
  }
  std::map<Index, std::set<Index>> clusters;
  for (const Index first : tangled) clusters[joined.root(first_vertex(first))].insert(first);
  std::map<Index, std::set<Index>> neighbours;
  for (const auto& [first, stack] : stacks) {
    for (const layers::CutElement& cell : stack.cells) {
      for (const Index vertex : mesh::element_at(mesh.cells, cell.origin).nodes)
        neighbours[joined.root(vertex)].insert(first);
    }
  }

  NodeShifts total;
  for (const auto& [root, cluster] : clusters) {
    CurvedStacks patch;
    for (const Index first : neighbours.at(root)) patch.emplace(first, stacks.at(first));
    const NodeShifts shifts = untangle_patch(patch, cluster, held, element::simplex(mesh.dimension), degree);
    for (const Index first : neighbours.at(root)) shift_nodes(stacks.at(first), shifts);
    for (const auto& [node, shift] : shifts) total[node] += shift;
  }
  return total;
}

}  // namespace

StackedCells cells_above(const mesh::Mesh& mesh, const StackedCells& cells, std::span<const Index> unproven,
                         const layers::LayerCut& uncut) {
  const std::vector<bool> marked = mark_vertices(mesh, cells, stacks_with(cells, unproven));
  StackedCells above;
  for (Index number = 0; number < mesh::element_count(mesh.cells); ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    if (!element::is_simplex(cell.shape) || !mesh::has_marked_corner(cell, marked) || cells.contains(number)) continue;
    // Its first edge serves as the one riser that is not closed.
    const layers::PlaceInStack place{number, {0, 0, 1, 2}, {false, true, false, false}, {false, true, true}};
    above.emplace(number, StackedCell{&uncut, place, 0});
  }
  return above;
}

StackedCells cells_round(const mesh::Mesh& mesh, const StackedCells& cells, std::span<const Index> unproven) {
  const std::vector<bool> marked = mark_vertices(mesh, cells, stacks_with(cells, unproven));
  std::set<Index> stacks;
  for (const auto& [number, cell] : cells) {
    if (mesh::has_marked_corner(mesh::element_at(mesh.cells, number), marked)) stacks.insert(cell.place.stack);
  }
  StackedCells round = cells;
  std::erase_if(round, [&](const auto& entry) { return !stacks.contains(entry.second.place.stack); });
  return round;
}

NodeShifts untangle_stacks(const fem::WholeMesh& whole, int degree, const StackedCells& cells,
                           std::span<const Index> unproven, CurvedStacks& stacks) {
  const std::set<Index> tangled = stacks_with(cells, unproven);
  const std::set<Index> held = held_nodes(whole, degree, cells, mark_vertices(*whole.mesh, cells, tangled));
  return untangle_in_turn(*whole.mesh, stacks, tangled, held, degree);
}

}  // namespace curvet::curving::inline result
