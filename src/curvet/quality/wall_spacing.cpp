#include "curvet/quality/wall_spacing.hpp"

#include <algorithm>
#include <limits>

#include "curvet/element/nodes.hpp"

namespace curvet::quality {

std::vector<std::array<int, 2>> height_pairs(element::Shape shape, int degree, int facet,
                                             std::span<const Vec3> corners) {
  const element::ShapeInfo& cell = element::info(shape);
  const element::Facet& wall = cell.facets[facet];
  const auto on_wall = [&](int corner) { return std::ranges::count(wall.corners, corner) > 0; };
  element::Lattice across{};
  double shortest = std::numeric_limits<double>::infinity();
  for (auto [from, to] : cell.edges) {
    if (on_wall(from) == on_wall(to) || distance(corners[from], corners[to]) >= shortest) continue;
    shortest = distance(corners[from], corners[to]);
    if (on_wall(to)) std::swap(from, to);
    for (int axis = 0; axis < 3; ++axis) across[axis] = degree * (cell.corners[to][axis] - cell.corners[from][axis]);
  }
  std::vector<std::array<int, 2>> pairs;
  for (const int node : element::nodes_of_entity(shape, degree, wall.shape, wall.corners)) {
    const element::Lattice& foot = element::lattice(shape, degree)[node];
    const int top = element::node_at(shape, degree, {foot[0] + across[0], foot[1] + across[1], foot[2] + across[2]});
    if (top >= 0) pairs.push_back({node, top});
  }
  return pairs;
}

}  // namespace curvet::quality
