#include "curvet/layers/sheets.hpp"

#include <algorithm>
#include <tuple>

namespace curvet::layers {
namespace {

/// The axis along which two corners are joined, if the element can be cut across it.
std::optional<CutElement> cut_along(Index number, element::Shape shape, int foot, int head) {
  if (shape != element::Shape::line && shape != element::Shape::quad && shape != element::Shape::hex &&
      shape != element::Shape::prism)
    return std::nullopt;
  const element::Lattice& from = element::info(shape).corners[foot];
  const element::Lattice& to = element::info(shape).corners[head];
  const int axis = static_cast<int>(std::ranges::mismatch(from, to).in1 - from.begin());
  if (shape == element::Shape::prism && axis != 2) return std::nullopt;
  return CutElement{number, axis, from[axis] == 1, number};
}

CutElement cut_with(Index number, const mesh::Element& element, const SimplexStack& stack) {
  PlaceInStack place{stack.cells[0]};
  std::ranges::transform(stack.risers, place.is_closed.begin(), is_closed);
  for (std::size_t corner = 0; corner < element.nodes.size(); ++corner) {
    place.risers[corner] = riser_with(stack, element.nodes[corner]);
    place.is_head[corner] = element.nodes[corner] != stack.risers[place.risers[corner]][0];
  }
  return {number, 0, false, number, place};
}

/// The corner of `element` that an edge joins to its corner `from`, and that is the point `head`; or -1.
int corner_towards(const mesh::Element& element, int from, Index head) {
  for (const auto& [a, b] : element::info(element.shape).edges) {
    if ((a == from || b == from) && element.nodes[a + b - from] == head) return a + b - from;
  }
  return -1;
}

/// The stack of one of the sheet's cells, or null.
const SimplexStack* stack_of(const LayerSheet& sheet, Index cell) {
  const auto cut = sheet.cells.find(cell);
  if (cut == sheet.cells.end()) return nullptr;
  const std::optional<PlaceInStack>& place = cut->second.in_stack;
  return place ? &sheet.stacks.at(place->stack) : nullptr;
}

/// Add the hexes, prisms and quads round a riser. Returns their risers.
std::vector<Riser> add_cells_round(const StackSearch& search, const Riser& riser, LayerSheet& sheet) {
  std::vector<Riser> reached;
  for (const mesh::Incidence& incidence : search.cells.of(riser[0])) {
    const mesh::Element cell = mesh::element_at(search.mesh->cells, incidence.element);
    const int other = corner_towards(cell, incidence.local, riser[1]);
    if (other < 0 || element::is_simplex(cell.shape)) continue;
    const auto cut = cut_along(incidence.element, cell.shape, incidence.local, other);
    if (!cut) {
      sheet.blocking.insert(incidence.element);
      continue;
    }
    const auto [known, is_new] = sheet.cells.emplace(incidence.element, *cut);
    if (known->second.axis != cut->axis || known->second.reversed != cut->reversed)
      sheet.blocking.insert(incidence.element);
    if (is_new) std::ranges::copy(risers_of(*search.mesh, sheet, incidence.element), std::back_inserter(reached));
  }
  return reached;
}

/// Add the stacks that stand at a vertex and adjoin the sheet. Returns their risers.
std::vector<Riser> add_stacks_at(const StackSearch& search, Index foot, LayerSheet& sheet) {
  const mesh::Mesh& mesh = *search.mesh;
  std::vector<Riser> reached;
  for (const mesh::Incidence& face : search.faces.of(foot)) {
    for (const Index first : cells_with(search, mesh::element_at(mesh.faces, face.element).nodes)) {
      if (sheet.cells.contains(first)) continue;
      const std::optional<SimplexStack> stack = adjoining_stack(search, face.element, first, sheet.risers);
      if (!stack) continue;
      for (const Index cell : stack->cells) {
        if (!sheet.cells.emplace(cell, cut_with(cell, mesh::element_at(mesh.cells, cell), *stack)).second)
          sheet.blocking.insert(cell);
      }
      std::ranges::copy(stack->risers, std::back_inserter(reached));
      sheet.stacks.emplace(first, *stack);
    }
  }
  return reached;
}

/// Stacks conform round a riser if each simplex there is in one that has it, and they agree on the risers beside it.
void check_stacks_round(const StackSearch& search, const Riser& riser, LayerSheet& sheet) {
  std::map<Index, Riser> riser_at;
  for (const Index end : riser) riser_at[end] = riser;
  for (const Index number : cells_with(search, riser)) {
    const mesh::Element cell = mesh::element_at(search.mesh->cells, number);
    if (!element::is_simplex(cell.shape)) continue;
    const SimplexStack* const stack = stack_of(sheet, number);
    const auto agrees = [&](Index vertex) {
      const Riser& own = stack->risers[riser_with(*stack, vertex)];
      return riser_at.emplace(vertex, own).first->second == own;
    };
    if (stack == nullptr || !std::ranges::all_of(cell.nodes, agrees)) sheet.blocking.insert(number);
  }
}

}  // namespace

SheetSearch make_sheet_search(const mesh::Mesh& mesh) {
  SheetSearch search{make_stack_search(mesh), {}};
  for (const mesh::PeriodicLink& link : mesh.periodic) {
    for (const int from : {0, 1}) {
      auto& twins = search.twins.emplace_back();
      for (const auto& pair : link.nodes) twins.emplace(pair[from], pair[1 - from]);
    }
  }
  return search;
}

std::optional<Riser> riser_on(const mesh::Element& face, const mesh::Element& cell) {
  if (cell.nodes.size() != 2 * face.nodes.size()) return std::nullopt;
  const int foot = static_cast<int>(std::ranges::find(cell.nodes, face.nodes[0]) - cell.nodes.begin());
  for (const Index head : cell.nodes) {
    if (std::ranges::count(face.nodes, head) == 0 && corner_towards(cell, foot, head) >= 0)
      return Riser{face.nodes[0], head};
  }
  return std::nullopt;
}

LayerSheet sheet_through(const SheetSearch& search, std::span<const Riser> seeds) {
  LayerSheet sheet;
  std::vector<Riser> open;
  const auto reach = [&](const Riser& riser) {
    if (sheet.risers.insert(riser).second) open.push_back(riser);
  };
  std::ranges::for_each(seeds, reach);
  while (!open.empty()) {
    const auto [foot, head] = open.back();
    open.pop_back();
    for (const auto& twins : search.twins) {
      if (twins.contains(foot) && twins.contains(head)) reach({twins.at(foot), twins.at(head)});
    }
    std::ranges::for_each(add_cells_round(search.stacks, {foot, head}, sheet), reach);
    std::ranges::for_each(add_stacks_at(search.stacks, foot, sheet), reach);
  }
  for (const Riser& riser : sheet.risers) {
    if (!is_closed(riser)) check_stacks_round(search.stacks, riser, sheet);
  }
  return sheet;
}

LayerSheet sheet_on(const SheetSearch& search, Index face, Index cell) {
  const std::span<const mesh::Block> faces = search.stacks.mesh->faces;
  const auto merit = [&](const LayerSheet& sheet) {
    Index on_wall = 0;
    Index complete = 0;
    for (const auto& [first, stack] : sheet.stacks) {
      if (mesh::element_at(faces, stack.face).group != mesh::element_at(faces, face).group) continue;
      ++on_wall;
      if (is_complete(stack)) ++complete;
    }
    return std::tuple(on_wall > 0 && sheet.blocking.empty(), on_wall, complete);
  };
  LayerSheet best;
  for (const SimplexStack& stack : complete_stacks(search.stacks, face, cell)) {
    LayerSheet sheet = sheet_through(search, stack.risers);
    if (sheet.blocking.empty() && std::ranges::none_of(sheet.risers, is_closed)) return sheet;
    if (merit(sheet) > merit(best)) best = std::move(sheet);
  }
  return best;
}

std::vector<Riser> risers_of(const mesh::Mesh& mesh, const LayerSheet& sheet, Index cell) {
  const auto [shape, nodes, group] = mesh::element_at(mesh.cells, cell);
  const CutElement& cut = sheet.cells.at(cell);
  const std::vector<element::Lattice>& corners = element::info(shape).corners;
  std::vector<Riser> risers;
  for (auto [foot, head] : element::info(shape).edges) {
    if (cut.in_stack) {
      if (cut.in_stack->risers[foot] != cut.in_stack->risers[head]) continue;
      if (cut.in_stack->is_head[foot]) std::swap(foot, head);
    } else {
      if (corners[foot][cut.axis] == corners[head][cut.axis]) continue;
      if ((corners[foot][cut.axis] == 1) != cut.reversed) std::swap(foot, head);
    }
    risers.push_back({nodes[foot], nodes[head]});
  }
  return risers;
}

std::vector<CutElement> faces_cut_by(const SheetSearch& search, const LayerSheet& sheet) {
  const mesh::Mesh& mesh = *search.stacks.mesh;
  std::vector<CutElement> faces;
  for (Index number = 0; number < mesh::element_count(mesh.faces); ++number) {
    const mesh::Element face = mesh::element_at(mesh.faces, number);
    for (auto [foot, head] : element::info(face.shape).edges) {
      if (!sheet.risers.contains({face.nodes[foot], face.nodes[head]})) std::swap(foot, head);
      if (!sheet.risers.contains({face.nodes[foot], face.nodes[head]})) continue;
      if (const auto cut = cut_along(number, face.shape, foot, head)) {
        faces.push_back(*cut);
      } else if (const SimplexStack* stack = stack_of(sheet, cells_with(search.stacks, face.nodes)[0])) {
        faces.push_back(cut_with(number, face, *stack));
      }
      break;
    }
  }
  return faces;
}

}  // namespace curvet::layers
