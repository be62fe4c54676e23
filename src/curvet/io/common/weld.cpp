#include "curvet/io/common/weld.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/common/faces.hpp"

namespace curvet::io::inline common {

namespace {

/// The points that must not be joined: those of walls, unless they are also on a side that no face covers and that has
/// a twin.
std::vector<bool> find_wall_points(const mesh::Mesh& mesh, const std::set<std::string>& walls, DisjointSets& same) {
  std::vector<bool> apart(mesh.points.size());
  std::set<FaceKey> on_walls;
  for (Index number = 0; number < mesh::element_count(mesh.faces); ++number) {
    const mesh::Element face = mesh::element_at(mesh.faces, number);
    if (face.group == mesh::no_group || !walls.contains(mesh.groups[face.group].name)) continue;
    on_walls.insert(face_key(face.nodes.first(element::corner_count(face.shape))));
    for (const Index node : face.nodes) apart[node] = true;
  }
  if (on_walls.empty()) return apart;
  std::map<FaceKey, std::vector<std::pair<FaceKey, std::vector<Index>>>> sides;  // by their corners once joined
  for (Index number = 0; number < mesh::element_count(mesh.cells); ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    for (const element::Facet& facet : element::info(cell.shape).facets) {
      if (std::ranges::none_of(facet.corners, [&](int corner) { return apart[cell.nodes[corner]]; })) continue;
      std::vector<Index> nodes;
      for (const int node : element::nodes_of_entity(cell.shape, mesh.degree, facet.shape, facet.corners))
        nodes.push_back(cell.nodes[node]);
      std::vector<Index> joined(facet.corners.size());
      for (std::size_t i = 0; i < joined.size(); ++i) joined[i] = same.root(nodes[i]);
      const FaceKey own = face_key(std::span(nodes).first(joined.size()));
      sides[face_key(joined)].emplace_back(own, std::move(nodes));
    }
  }
  // Only where two walls coincide is there anything to keep apart.
  apart.assign(apart.size(), false);
  for (const bool of_walls : {true, false}) {
    for (const auto& [key, twins] : sides) {
      if (twins.size() != 2 || twins[0].first == twins[1].first) continue;
      if ((on_walls.contains(twins[0].first) && on_walls.contains(twins[1].first)) != of_walls) continue;
      for (const auto& [own, nodes] : twins) {
        for (const Index node : nodes) apart[node] = of_walls;
      }
    }
  }
  return apart;
}

void renumber_attachments(mesh::Mesh& mesh, std::span<const Index> places) {
  std::unordered_map<Index, Index> numbers;
  for (Index point = 0; point < std::ssize(mesh.numbers); ++point) {
    if (places[point] != point) numbers[mesh.numbers[point]] = mesh::number_at(mesh.numbers, places[point]);
  }
  const auto renumber = [&](std::vector<Index>& nodes) {
    for (Index& node : nodes) node = numbers.contains(node) ? numbers[node] : node;
  };
  for (mesh::AttachedElement& each : mesh.attachments.elements) renumber(each.nodes);
  for (mesh::NodeSet& set : mesh.attachments.node_sets) renumber(set.nodes);
}

}  // namespace

Index weld_zones(mesh::Mesh& mesh, std::span<const Index> zone_starts, const std::vector<bool>& folds,
                 const std::set<std::string>& walls) {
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
  for (auto one = order.begin(); one != order.end(); ++one) {
    const Index a = one->second;
    for (auto other = one + 1; other != order.end() && other->first <= one->first + reach[a]; ++other) {
      const Index b = other->second;
      if (distance(mesh.points[a], mesh.points[b]) > std::min(reach[a], reach[b])) continue;
      if (zones[a] != zones[b] || folds[zones[a]]) same.join(a, b);
      break;  // any further copy is joined to `b` in its turn
    }
  }
  const std::vector<bool> apart = find_wall_points(mesh, walls, same);
  std::vector<Index> places(mesh.points.size());
  Index welded = 0;
  for (Index point = 0; point < std::ssize(places); ++point) {
    places[point] = apart[point] ? point : same.root(point);
    welded += places[point] != point ? 1 : 0;
  }
  if (welded == 0) return 0;
  renumber_attachments(mesh, places);
  for (auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (mesh::Block& block : *blocks) {
      for (Index& node : block.nodes) node = places[node];
    }
  }
  for (mesh::PeriodicLink& link : mesh.periodic) {
    for (auto& pair : link.nodes) pair = {places[pair[0]], places[pair[1]]};
  }
  return welded;
}

}  // namespace curvet::io::inline common
