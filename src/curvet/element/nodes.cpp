#include "curvet/element/nodes.hpp"

#include <algorithm>

namespace curvet::element {
namespace {

constexpr int highest_degree = 10;  // other programs' meshes may go past max_degree

/// Where `point` of the entity lies in the cell. Every entity is spanned by the edges at its first corner.
Lattice embed(const ShapeInfo& cell, int degree, Shape entity, std::span<const int> corners, const Lattice& point) {
  const Lattice& origin = cell.corners[corners[0]];
  Lattice result{degree * origin[0], degree * origin[1], degree * origin[2]};
  const std::vector<Lattice>& entity_corners = info(entity).corners;
  for (int axis = 0; axis < info(entity).dimension; ++axis) {
    Lattice unit{};
    unit[axis] = 1;
    const Lattice& end = cell.corners[corners[std::ranges::find(entity_corners, unit) - entity_corners.begin()]];
    for (int i = 0; i < 3; ++i) result[i] += point[axis] * (end[i] - origin[i]);
  }
  return result;
}

std::vector<Lattice> all_nodes(Shape shape, int degree);

/// The inner nodes are those of a smaller cell of the same shape, moved one step in.
std::vector<Lattice> inner_nodes(Shape shape, int degree) {
  std::vector<Lattice> nodes;
  if (shape == Shape::line) {
    for (int i = 1; i < degree; ++i) nodes.push_back({i, 0, 0});
    return nodes;
  }
  if (shape == Shape::prism) {
    for (const Lattice& base : inner_nodes(Shape::triangle, degree)) {
      for (const Lattice& up : all_nodes(Shape::line, degree - 2)) nodes.push_back({base[0], base[1], up[0] + 1});
    }
    return nodes;
  }
  const int shrink = shape == Shape::tet ? 4 : (shape == Shape::triangle || shape == Shape::pyramid ? 3 : 2);
  nodes = all_nodes(shape, degree - shrink);
  for (Lattice& node : nodes) {
    for (int axis = 0; axis < info(shape).dimension; ++axis) ++node[axis];
  }
  return nodes;
}

std::vector<Lattice> all_nodes(Shape shape, int degree) {
  if (degree < 0) return {};
  if (degree == 0) return {Lattice{}};
  const ShapeInfo& cell = info(shape);
  std::vector<Lattice> nodes;
  for (const Lattice& c : cell.corners) nodes.push_back({degree * c[0], degree * c[1], degree * c[2]});
  const auto add_entity = [&](Shape entity, std::span<const int> corners) {
    for (const Lattice& point : inner_nodes(entity, degree))
      nodes.push_back(embed(cell, degree, entity, corners, point));
  };
  if (cell.dimension > 1) {
    for (const auto& edge : cell.edges) add_entity(Shape::line, edge);
  }
  if (cell.dimension > 2) {
    for (const Facet& facet : cell.facets) add_entity(facet.shape, facet.corners);
  }
  for (const Lattice& point : inner_nodes(shape, degree)) nodes.push_back(point);
  return nodes;
}

}  // namespace

const std::vector<Lattice>& lattice(Shape shape, int degree) {
  static const auto table = [] {
    std::array<std::array<std::vector<Lattice>, highest_degree + 1>, all_shapes.size()> nodes;
    for (const Shape each : all_shapes) {
      for (int p = 0; p <= highest_degree; ++p) nodes[static_cast<std::size_t>(each)][p] = all_nodes(each, p);
    }
    return nodes;
  }();
  return table[static_cast<std::size_t>(shape)].at(degree);
}

int inner_node_count(Shape shape, int degree) { return static_cast<int>(inner_nodes(shape, degree).size()); }

int node_at(Shape shape, int degree, const Lattice& point) {
  const std::vector<Lattice>& nodes = lattice(shape, degree);
  const auto found = std::ranges::find(nodes, point);
  return found == nodes.end() ? -1 : static_cast<int>(found - nodes.begin());
}

std::vector<Vec3> reference_nodes(Shape shape, int degree) {
  std::vector<Vec3> points;
  const double height = std::max(degree, 1);
  for (const Lattice& node : lattice(shape, degree)) {
    const double width = shape == Shape::pyramid ? std::max(degree - node[2], 1) : height;
    points.emplace_back(node[0] / width, node[1] / width, node[2] / height);
  }
  return points;
}

std::vector<int> nodes_of_entity(Shape shape, int degree, Shape entity, std::span<const int> corners) {
  std::vector<int> nodes;
  for (const Lattice& point : lattice(entity, degree)) {
    nodes.push_back(node_at(shape, degree, embed(info(shape), degree, entity, corners, point)));
  }
  return nodes;
}

}  // namespace curvet::element
