#include "curvet/io/links.hpp"

#include <algorithm>

#include "curvet/base/disjoint_sets.hpp"

namespace curvet {
namespace {

bool same_map(const Affine& a, const Affine& b, double length) {
  for (int i = 0; i < 3; ++i) {
    if (distance(a.rows[i], b.rows[i]) > 1e-9) return false;
  }
  return distance(a.shift, b.shift) <= 1e-9 * length;
}

/// Three well-spread pairs fix a frame on either side, and the motion takes one frame to the other.
std::optional<Affine> rigid_motion(const PeriodicLink& link, std::span<const Vec3> points, int dimension,
                                   double length) {
  using Pair = std::array<Index, 2>;
  const Pair first = link.nodes[0];
  const auto arm = [&](const Pair& pair, int side) { return points[pair[side]] - points[first[side]]; };
  const Pair second = std::ranges::max(link.nodes, {}, [&](const Pair& pair) { return norm(arm(pair, 1)); });
  const auto normal = [&](const Pair& pair, int side) {
    return cross(normalised(arm(second, side)), dimension == 2 ? Vec3{0, 0, length} : arm(pair, side));
  };
  const Pair third = std::ranges::max(link.nodes, {}, [&](const Pair& pair) { return norm(normal(pair, 1)); });
  if (norm(normal(third, 1)) <= 1e-6 * length) return std::nullopt;
  const auto frame = [&](int side) {
    const Vec3 along = normalised(arm(second, side));
    const Vec3 across = normalised(normal(third, side));
    return std::array{along, across, cross(along, across)};
  };
  Affine turning{{}, {}};
  for (int row = 0; row < 3; ++row) {
    for (int axis = 0; axis < 3; ++axis) turning.rows[row] += frame(0)[axis][row] * frame(1)[axis];
  }
  for (Affine map : {Affine{}, turning}) {
    map.shift = points[first[0]] - turn(map, points[first[1]]);
    const auto fits = [&](const Pair& pair) {
      return distance(image(map, points[pair[1]]), points[pair[0]]) <= 1e-6 * length;
    };
    if (std::ranges::all_of(link.nodes, fits)) return map;
  }
  return std::nullopt;
}

}  // namespace

bool is_translation(const Affine& map) { return same_map({map.rows, {}}, {}, 1); }

std::vector<PeriodicLink> join_links(std::vector<PeriodicLink> links, std::span<const Vec3> points, int dimension) {
  constexpr std::size_t most_maps = 64;  // compared with each link, which keeps the work linear
  const double length = diagonal(bounding_box(points));
  std::vector<PeriodicLink> joined;
  for (PeriodicLink& link : links) {
    if (link.nodes.empty()) continue;
    if (!link.map) link.map = rigid_motion(link, points, dimension, length);
    const auto known = std::span(joined).first(std::min(most_maps, joined.size()));
    const auto same = std::ranges::find_if(known, [&](const PeriodicLink& other) {
      return link.map && other.map && same_map(*link.map, *other.map, length);
    });
    if (same == known.end()) {
      joined.push_back(std::move(link));
    } else {
      same->nodes.insert(same->nodes.end(), link.nodes.begin(), link.nodes.end());
    }
  }
  for (PeriodicLink& link : joined) {
    std::ranges::sort(link.nodes);
    link.nodes.erase(std::unique(link.nodes.begin(), link.nodes.end()), link.nodes.end());
  }
  return joined;
}

Index weld_zones(Mesh& mesh, std::span<const Index> zone_starts, const std::vector<bool>& folds) {
  // Two points coincide if they are far closer than the shortest edge of any cell at either.
  const double rounding = 1e-13 * diagonal(bounding_box(mesh.points));
  std::vector<double> reach(mesh.points.size(), Box::far);
  std::vector<Index> zones(mesh.points.size());
  for (Index number = 0; number < element_count(mesh.cells); ++number) {
    const Element cell = element(mesh.cells, number);
    double shortest = Box::far;
    for (const auto& [a, b] : info(cell.shape).edges) {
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
    for (Block& block : *blocks) {
      for (Index& node : block.nodes) node = same.root(node);
    }
  }
  for (PeriodicLink& link : mesh.periodic) {
    for (auto& pair : link.nodes) pair = {same.root(pair[0]), same.root(pair[1])};
  }
  return welded;
}

}  // namespace curvet
