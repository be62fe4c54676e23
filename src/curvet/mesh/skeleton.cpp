#include "curvet/mesh/skeleton.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "curvet/base/error.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

/// The edges and faces of a shape, then the shape itself.
const std::vector<Side>& part_shapes(Shape shape) {
  static const auto table = [] {
    std::array<std::vector<Side>, all_shapes.size()> all;
    for (const Shape each : all_shapes) {
      const ShapeInfo& cell = info(each);
      std::vector<Side>& parts = all[static_cast<std::size_t>(each)];
      if (cell.dimension > 1) {
        for (const auto& [a, b] : cell.edges) parts.push_back({Shape::line, {a, b}});
      }
      if (cell.dimension > 2) parts.insert(parts.end(), cell.sides.begin(), cell.sides.end());
      parts.push_back({each, std::vector<int>(cell.corners.size())});
      std::iota(parts.back().corners.begin(), parts.back().corners.end(), 0);
    }
    return all;
  }();
  return table[static_cast<std::size_t>(shape)];
}

int orientation(const Side& part, const Parts& parts) {
  const int count = static_cast<int>(part.corners.size());
  const auto vertex = [&](int corner) { return parts.storage[part.corners[corner]]; };
  int lowest = 0;
  for (int corner = 1; corner < count; ++corner) {
    if (vertex(corner) < vertex(lowest)) lowest = corner;
  }
  const int before = lowest == 0 ? count - 1 : lowest - 1;
  const int after = lowest == count - 1 ? 0 : lowest + 1;
  return 2 * lowest + (vertex(before) < vertex(after) ? 1 : 0);
}

std::vector<NodeLayout::Places> places_by_orientation(Shape shape, int degree, const Side& part, int inner) {
  const int count = static_cast<int>(part.corners.size());
  std::vector<NodeLayout::Places> all;
  for (int turn = 0; turn < (info(part.shape).dimension == 3 ? 1 : 2 * count); ++turn) {
    std::vector<int> nodes(node_count(shape, degree));
    std::iota(nodes.begin(), nodes.end(), 0);
    if (inner > 0 && (turn > 0 || part.shape != shape)) {
      std::vector<int> corners(count);
      for (int i = 0; i < count; ++i) corners[i] = part.corners[(turn / 2 + (turn % 2 == 0 ? i : count - i)) % count];
      nodes = nodes_of_part(shape, degree, part.shape, corners);
    }
    all.emplace_back(nodes.end() - inner, nodes.end());
  }
  return all;
}

Parts corner_parts(const Element& element) {
  Parts parts{element.shape};
  for (const Index vertex : element.nodes) parts.storage[parts.count++] = static_cast<std::int32_t>(vertex);
  return parts;
}

}  // namespace

Skeleton find_skeleton(MPI_Comm comm, const Mesh& mesh) {
  Skeleton skeleton;
  const Index vertices = std::ssize(mesh.points);
  const Index cells = element_count(mesh.cells);
  skeleton.edges = find_edges(mesh.cells, vertices, comm);
  if (mesh.dimension == 3) skeleton.sides = find_sides(mesh.cells, vertices, comm);
  const Index total = vertices + skeleton.edges.size() + skeleton.sides.size() + cells;
  if (total > std::numeric_limits<std::int32_t>::max()) {
    throw InputError(fmt::format(
        "the linear mesh has {} vertices, edges, faces and cells, and the limit is 2^31; curve it in parts", total));
  }
  skeleton.first_edge = static_cast<std::int32_t>(vertices);
  skeleton.first_side = skeleton.first_edge + skeleton.edges.size();
  skeleton.first_cell = skeleton.first_side + skeleton.sides.size();
  skeleton.shapes.assign(total, Shape::line);

  const Entities& sides = sides_of(skeleton);
  std::vector<Use> first_use(sides.size());
  for (auto cell = static_cast<std::int32_t>(cells) - 1; cell >= 0; --cell) {
    const Shape shape = element(mesh.cells, cell).shape;
    skeleton.shapes[skeleton.first_cell + cell] = shape;
    const std::vector<Side>& side_shapes = info(shape).sides;
    for (int local = 0; const std::int32_t side : sides.of(cell)) {
      if (mesh.dimension == 3) skeleton.shapes[skeleton.first_side + side] = side_shapes[local].shape;
      first_use[side] = {cell, local++};
    }
  }
  for (Index face = 0; face < element_count(mesh.faces); ++face) {
    skeleton.cell_of_face.push_back(first_use.at(find_entity(sides, element(mesh.faces, face).nodes)));
  }
  return skeleton;
}

Parts parts_of_cell(const Skeleton& skeleton, const Mesh& mesh, Index cell) {
  Parts parts = corner_parts(element(mesh.cells, cell));
  for (const std::int32_t edge : skeleton.edges.of(cell)) parts.storage[parts.count++] = skeleton.first_edge + edge;
  if (mesh.dimension == 3) {
    for (const std::int32_t side : skeleton.sides.of(cell)) parts.storage[parts.count++] = skeleton.first_side + side;
  }
  parts.storage[parts.count++] = skeleton.first_cell + static_cast<std::int32_t>(cell);
  return parts;
}

Parts parts_of_face(const Skeleton& skeleton, const Mesh& mesh, Index face) {
  const Element own = element(mesh.faces, face);
  Parts parts = corner_parts(own);
  for (const auto& [a, b] : info(own.shape).edges) {
    const std::array ends{own.nodes[a], own.nodes[b]};
    parts.storage[parts.count++] = skeleton.first_edge + find_entity(skeleton.edges, ends);
  }
  if (mesh.dimension == 3) {
    const Use use = skeleton.cell_of_face[face];
    parts.storage[parts.count++] = skeleton.first_side + skeleton.sides.of(use.element)[use.local];
  }
  return parts;
}

NodeLayout node_layout(int degree) {
  NodeLayout layout{degree};
  for (const Shape shape : all_shapes) layout.inner[static_cast<std::size_t>(shape)] = inner_node_count(shape, degree);
  for (const Shape shape : all_shapes) {
    for (const Side& part : part_shapes(shape)) {
      const int inner = layout.inner[static_cast<std::size_t>(part.shape)];
      layout.places[static_cast<std::size_t>(shape)].push_back(places_by_orientation(shape, degree, part, inner));
    }
  }
  return layout;
}

template <class Number>
void number_nodes(const NodeLayout& layout, const Parts& parts, bool is_cell, std::span<const Number> first,
                  std::span<Number> nodes) {
  const std::vector<Side>& shapes = part_shapes(parts.shape);
  const auto& places = layout.places[static_cast<std::size_t>(parts.shape)];
  const int corners = parts.count - static_cast<int>(shapes.size());
  for (int corner = 0; corner < corners; ++corner) nodes[corner] = first[parts.storage[corner]];
  for (std::size_t k = 0; k < shapes.size(); ++k) {
    if (places[k].front().empty()) continue;
    const bool unshared = is_cell && k + 1 == shapes.size();
    Number next = first[parts.storage[corners + k]];
    for (const int place : places[k][unshared ? 0 : orientation(shapes[k], parts)]) {
      nodes[place] = next < 0 ? -1 : next++;
    }
  }
}
template void number_nodes(const NodeLayout&, const Parts&, bool, std::span<const std::int32_t>,
                           std::span<std::int32_t>);
template void number_nodes(const NodeLayout&, const Parts&, bool, std::span<const Index>, std::span<Index>);

std::vector<Index> first_global_nodes(const Skeleton& skeleton, const NodeLayout& layout) {
  std::vector<Index> first(skeleton.size() + 1);
  for (std::int32_t part = 0; part < skeleton.size(); ++part) {
    first[part + 1] = first[part] + nodes_in_part(skeleton, layout, part);
  }
  return first;
}

}  // namespace curvet
