#include "curvet/io/common/polyhedra.hpp"

#include <algorithm>
#include <numeric>

namespace curvet::io::inline common {
namespace {

std::optional<element::Shape> shape_of(const Polyhedron& sides, int dimension) {
  std::array<int, 5> by_corners{};
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (sides.side(i).size() >= by_corners.size()) return std::nullopt;
    ++by_corners[sides.side(i).size()];
  }
  for (const element::Shape shape : element::all_shapes) {
    if (element::info(shape).dimension != dimension) continue;
    std::array<int, 5> own{};
    for (const element::Facet& facet : element::info(shape).facets) ++own[facet.corners.size()];
    if (own == by_corners) return shape;
  }
  return std::nullopt;
}

std::optional<Index> new_neighbour(const Polyhedron& sides, Index from, std::span<const Index> known) {
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const std::span<const Index> side = sides.side(i);
    const std::size_t at = std::ranges::find(side, from) - side.begin();
    if (at == side.size()) continue;
    for (const Index neighbour : {side[(at + 1) % side.size()], side[(at + side.size() - 1) % side.size()]}) {
      if (std::ranges::count(known, neighbour) == 0) return neighbour;
    }
  }
  return std::nullopt;
}

}  // namespace

void Polyhedron::add(std::span<const Index> side, bool reversed) {
  if (reversed) {
    corners.insert(corners.end(), side.rbegin(), side.rend());
  } else {
    corners.insert(corners.end(), side.begin(), side.end());
  }
  starts.push_back(corners.size());
}

std::optional<StandardCell> recognise(const Polyhedron& sides, int dimension) {
  const std::optional<element::Shape> shape = shape_of(sides, dimension);
  if (!shape) return std::nullopt;

  // Start from the base, seen from inside. Every other corner is the new neighbour of an earlier one.
  StandardCell cell{*shape, {}};
  const std::size_t base = dimension == 2                                                       ? 2
                           : *shape == element::Shape::hex || *shape == element::Shape::pyramid ? 4
                                                                                                : 3;
  std::size_t first = 0;
  while (sides.side(first).size() != base) ++first;
  std::ranges::copy(sides.side(first), cell.places.begin());
  if (dimension == 3) std::reverse(cell.places.begin() + 1, cell.places.begin() + base);
  for (std::size_t k = base; k < cell.corners().size(); ++k) {
    const std::optional<Index> next = new_neighbour(sides, cell.places[dimension == 2 ? k - 1 : k - base],
                                                    cell.corners().first(dimension == 2 ? k : base));
    if (!next) return std::nullopt;
    cell.places[k] = *next;
  }
  for (const element::Facet& facet : element::info(*shape).facets) {
    bool is_given = false;
    for (std::size_t i = 0; i < sides.size() && !is_given; ++i) {
      is_given = sides.side(i).size() == facet.corners.size() && std::ranges::all_of(facet.corners, [&](int corner) {
                   return std::ranges::count(sides.side(i), cell.places[corner]) == 1;
                 });
    }
    if (!is_given) return std::nullopt;
  }
  return cell;
}

bool add_polyhedron(MeshBuilder& mesh, const Polyhedron& sides, int dimension, std::int32_t group, Index where) {
  const std::optional<StandardCell> cell = recognise(sides, dimension);
  cell ? mesh.add_element({cell->shape}, cell->corners(), group, where)
       : mesh.add_odd_element(dimension, sides.corners, where);
  return cell.has_value();
}

bool add_polygon(MeshBuilder& mesh, std::span<const Index> corners, std::int32_t group, Index where) {
  const bool is_standard = corners.size() >= 2 && corners.size() <= 4;
  is_standard ? mesh.add_element({polygon_shape(corners.size())}, corners, group, where)
              : mesh.add_odd_element(2, corners, where);
  return is_standard;
}

void for_each_polyhedron(const FaceList& list, Index count,
                         const std::function<void(Index, const Polyhedron&)>& visit) {
  std::vector<Index> ends(count + 1);
  for (const auto& pair : list.cells) {
    for (const Index cell : pair) ends[cell + 1] += cell >= 0 ? 1 : 0;
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Index> uses(ends.back());  // twice the face, plus the side
  for (Index use = 0; use < 2 * std::ssize(list.cells); ++use) {
    if (const Index cell = list.cells[use / 2][use % 2]; cell >= 0) uses[ends[cell]++] = use;
  }
  Polyhedron sides;
  for (Index cell = 0, at = 0; cell < count; ++cell) {
    for (sides.clear(); at < ends[cell]; ++at) sides.add(list.faces.side(uses[at] / 2), uses[at] % 2 == 1);
    if (sides.size() > 0) visit(cell, sides);
  }
}

}  // namespace curvet::io::inline common
