#include "curvet/io/cgns/zones.hpp"

#include <algorithm>

#include "curvet/base/disjoint_sets.hpp"

namespace curvet::io::cgns {

Index weld_zones(mesh::Mesh& mesh, std::span<const Index> zone_starts, const std::vector<bool>& folds) {
  // Two points coincide if they are far closer than the shortest edge of any cell at either.
  const double rounding = 1e-13 * diagonal(mesh::bounding_box(mesh.points));
  std::vector<double> reach(mesh.points.size(), Box::far);
  std::vector<Index> zones(mesh.points.size());
  for (Index number = 0; number < mesh::element_count(mesh.cells); ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    double shortest = Box::far;
    for (const auto& [a, b] : element::info(cell.shape).edges) {
      const double length = distance(mesh.points[cell.nodes[a]], mesh.points[cell.nodes[b]]);
      if (length > rounding) shortest = std::min(shortest, length);
    }
    const Index zone = std::ranges::upper_bound(zone_starts, cell.nodes[0]) - zone_starts.begin() - 1;
    for (const Index node : cell.nodes) {
      reach[node] = std::min(reach[node], std::max(1e-3 * shortest / mesh.degree, rounding));
      zones[node] = zone;
    }
  }

  const Vec3 sweep = normalised({0.6180339887, 0.7548776662, 0.5698402910});  // along no plane of an ordinary model
  std::vector<std::pair<double, Index>> order;
  for (Index point = 0; point < std::ssize(reach); ++point) {
    if (reach[point] < Box::far) order.emplace_back(dot(sweep, mesh.points[point]), point);
  }
  std::ranges::sort(order);
  DisjointSets same(mesh.points.size());
  Index welded = 0;
  for (auto one = order.begin(); one != order.end(); ++one) {
    const Index a = one->second;
    for (auto other = one + 1; other != order.end() && other->first <= one->first + reach[a]; ++other) {
      const Index b = other->second;
      if (distance(mesh.points[a], mesh.points[b]) > std::min(reach[a], reach[b])) continue;
      if (zones[a] != zones[b] || folds[zones[a]]) welded += same.join(a, b);
      break;  // any further copy is joined to `b` in its turn
    }
  }
  if (welded == 0) return 0;
  for (auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (mesh::Block& block : *blocks) {
      for (Index& node : block.nodes) node = same.root(node);
    }
  }
  for (mesh::PeriodicLink& link : mesh.periodic) {
    for (auto& pair : link.nodes) pair = {same.root(pair[0]), same.root(pair[1])};
  }
  return welded;
}

}  // namespace curvet::io::cgns
