#include "curvet/layers/stacks.hpp"

#include <algorithm>

namespace curvet::layers {
namespace {

std::vector<Index> elements_with(std::span<const mesh::Block> blocks, const mesh::Adjacency& incidences,
                                 std::span<const Index> vertices) {
  std::vector<Index> found;
  for (const mesh::Incidence& incidence : incidences.of(vertices[0])) {
    const std::span<const Index> nodes = mesh::element_at(blocks, incidence.element).nodes;
    const auto in_element = [&](Index vertex) { return std::ranges::find(nodes, vertex) != nodes.end(); };
    if (std::ranges::all_of(vertices, in_element)) found.push_back(incidence.element);
  }
  return found;
}

std::vector<Index> heads_of(const SimplexStack& stack) {
  std::vector<Index> heads(stack.risers.size());
  std::ranges::transform(stack.risers, heads.begin(), [](const Riser& riser) { return riser[1]; });
  return heads;
}

/// The cell on top of a stack, unless a listed face or the border of a region lies between them.
std::optional<Index> cell_above(const StackSearch& search, const SimplexStack& stack) {
  const mesh::Mesh& mesh = *search.mesh;
  const std::vector<Index> top = heads_of(stack);
  if (!elements_with(mesh.faces, search.faces, top).empty()) return std::nullopt;
  const std::int32_t group = mesh::element_at(mesh.cells, stack.cells.back()).group;
  for (const Index cell : cells_with(search, top)) {
    if (cell != stack.cells.back() && mesh::element_at(mesh.cells, cell).group == group) return cell;
  }
  return std::nullopt;
}

/// Add to `found` each way to go on from a stack with this cell: its far vertex may be the head of any closed riser.
void climb(const StackSearch& search, const SimplexStack& below, Index number, std::vector<SimplexStack>& found) {
  const mesh::Element cell = mesh::element_at(search.mesh->cells, number);
  if (!element::is_simplex(cell.shape)) return;
  const auto apex =
      std::ranges::find_if(cell.nodes, [&](Index node) { return riser_with(below, node) == std::ssize(below.risers); });
  if (apex == cell.nodes.end()) return;
  for (std::size_t i = 0; i < below.risers.size(); ++i) {
    if (!is_closed(below.risers[i])) continue;
    SimplexStack stack = below;
    stack.risers[i][1] = *apex;
    stack.cells.push_back(number);
    if (const auto next = is_complete(stack) ? std::nullopt : cell_above(search, stack))
      climb(search, stack, *next, found);
    found.push_back(std::move(stack));
  }
}

/// Every stack that starts with this cell on this face, complete or not. In 3D there are up to 15.
std::vector<SimplexStack> stacks_on(const StackSearch& search, Index face, Index cell) {
  SimplexStack flat{face, {}, {}};
  for (const Index corner : mesh::element_at(search.mesh->faces, face).nodes) flat.risers.push_back({corner, corner});
  std::vector<SimplexStack> found;
  climb(search, flat, cell, found);
  return found;
}

/// Whether stacks with this edge as a riser can take in each simplex round it, and stand on each face at its foot that
/// is in the group of the face `base`.
bool may_be_riser(const StackSearch& search, const Riser& riser, Index base) {
  const mesh::Mesh& mesh = *search.mesh;
  const auto is_other_shape = [&](Index cell) {
    return !element::is_simplex(mesh::element_at(mesh.cells, cell).shape);
  };
  std::vector<Index> left = cells_with(search, riser);
  std::erase_if(left, is_other_shape);
  for (const mesh::Incidence& incidence : search.faces.of(riser[0])) {
    const mesh::Element face = mesh::element_at(mesh.faces, incidence.element);
    bool is_covered = face.group != mesh::element_at(mesh.faces, base).group;
    for (const Index cell : cells_with(search, face.nodes)) {
      if (is_other_shape(cell)) is_covered = true;
      for (const SimplexStack& stack : stacks_on(search, incidence.element, cell)) {
        if (stack.risers[incidence.local] != riser) continue;
        std::erase(left, stack.cells.back());
        is_covered = true;
      }
    }
    if (!is_covered) return false;
  }
  return left.empty();
}

}  // namespace

StackSearch make_stack_search(const mesh::Mesh& mesh) {
  const Index points = std::ssize(mesh.points);
  return {&mesh, mesh::find_corner_adjacency(mesh.cells, points), mesh::find_corner_adjacency(mesh.faces, points)};
}

std::vector<Index> cells_with(const StackSearch& search, std::span<const Index> vertices) {
  return elements_with(search.mesh->cells, search.cells, vertices);
}

std::vector<SimplexStack> complete_stacks(const StackSearch& search, Index face, Index cell) {
  std::vector<SimplexStack> stacks = stacks_on(search, face, cell);
  std::erase_if(stacks, [&](const SimplexStack& stack) {
    return !is_complete(stack) ||
           !std::ranges::all_of(stack.risers, [&](const Riser& riser) { return may_be_riser(search, riser, face); });
  });
  std::ranges::stable_sort(stacks, {}, [&](const SimplexStack& stack) {
    double height = 0;
    for (const auto& [foot, head] : stack.risers)
      height += distance(search.mesh->points[foot], search.mesh->points[head]);
    return height;
  });
  return stacks;
}

std::optional<SimplexStack> adjoining_stack(const StackSearch& search, Index face, Index cell,
                                            const std::set<Riser>& known) {
  // The known risers fix all but one corner. The layer closes there only if no edge can be its riser.
  std::optional<SimplexStack> closing;
  for (const SimplexStack& stack : stacks_on(search, face, cell)) {
    std::vector<Riser> unknown = stack.risers;
    std::erase_if(unknown, [&](const Riser& riser) { return known.contains(riser); });
    if (unknown.empty()) return stack;
    if (unknown.size() > 1) continue;
    if (is_closed(unknown[0])) {
      closing = stack;
    } else if (stack.cells.size() > 1 && may_be_riser(search, unknown[0], face)) {
      return stack;
    }
  }
  return closing;
}

int riser_with(const SimplexStack& stack, Index vertex) {
  const auto ends_there = [&](const Riser& riser) { return riser[0] == vertex || riser[1] == vertex; };
  return static_cast<int>(std::ranges::find_if(stack.risers, ends_there) - stack.risers.begin());
}

bool splits_untangled(const mesh::Mesh& mesh, const SimplexStack& stack, std::span<const double> levels) {
  const Vec3 origin = mesh.points[stack.risers[0][0]];
  for (const Index cell : stack.cells) {
    const std::span<const Index> nodes = mesh::element_at(mesh.cells, cell).nodes;
    for (std::size_t sub_cell = 0; sub_cell + 1 < levels.size(); ++sub_cell) {
      const auto corner = [&](int i) {
        const auto [foot, head] = stack.risers[riser_with(stack, nodes[i])];
        const double level = levels[nodes[i] == foot ? sub_cell : sub_cell + 1];
        return mesh.points[foot] - origin + level * (mesh.points[head] - mesh.points[foot]);
      };
      const Vec3 third = mesh.dimension == 3 ? corner(3) - corner(0) : Vec3(0, 0, 1);
      if (!(dot(cross(corner(1) - corner(0), corner(2) - corner(0)), third) > 0)) return false;
    }
  }
  return true;
}

}  // namespace curvet::layers
