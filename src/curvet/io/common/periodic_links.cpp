#include "curvet/io/common/periodic_links.hpp"

#include <algorithm>
#include <numeric>

namespace curvet::io::inline common {
namespace {

bool same_map(const Affine& a, const Affine& b, double length) {
  for (int i = 0; i < 3; ++i) {
    if (distance(a.rows[i], b.rows[i]) > 1e-9) return false;
  }
  return distance(a.shift, b.shift) <= 1e-9 * length;
}

/// Three well-spread pairs fix a frame on either side, and the motion takes one frame to the other.
std::optional<Affine> rigid_motion(const mesh::PeriodicLink& link, std::span<const Vec3> points, int dimension,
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

/// Centres along one line do not fix a motion, so the corners of one pair of faces join them, matched in every way. A
/// symmetric face fits several, of which the one that turns least is taken.
Affine least_turn(mesh::PeriodicLink link, std::vector<Vec3> centres, const FacePair& pair,
                  std::span<const Vec3> points, int dimension) {
  const Index first = std::ssize(centres);
  const Index count = std::ssize(pair[0]);
  Affine best{.shift = centres[0] - centres[1]};
  if (count > 4) return best;
  for (const std::vector<Index>& face : pair) {
    for (const Index corner : face) centres.push_back(points[corner]);
  }
  const double length = 100 * diagonal(mesh::bounding_box(centres));
  std::vector<Index> sources(count);
  std::iota(sources.begin(), sources.end(), first + count);
  const std::size_t known = link.nodes.size();
  double best_trace = -3;
  do {
    link.nodes.resize(known);
    for (Index k = 0; k < count; ++k) link.nodes.push_back({first + k, sources[k]});
    const std::optional<Affine> map = rigid_motion(link, centres, dimension, length);
    if (const double trace = map ? map->rows[0][0] + map->rows[1][1] + map->rows[2][2] : -3;
        map && trace > best_trace) {
      best = *map;
      best_trace = trace;
    }
  } while (std::next_permutation(sources.begin(), sources.end()));
  return best;
}

}  // namespace

bool is_translation(const Affine& map) { return same_map({map.rows, {}}, {}, 1); }

mesh::PeriodicLink link_of_faces(std::span<const FacePair> pairs, std::span<const Vec3> points, int dimension) {
  mesh::PeriodicLink of_centres;
  std::vector<Vec3> centres;
  for (const FacePair& pair : pairs) {
    if (pair[0].empty() || pair[0].size() != pair[1].size()) return {};
    of_centres.nodes.push_back({std::ssize(centres), std::ssize(centres) + 1});
    for (const std::vector<Index>& face : pair) {
      if (std::ranges::min(face) < 0) return {};
      Vec3& centre = centres.emplace_back();
      for (const Index corner : face) centre += points[corner] / static_cast<double>(face.size());
    }
  }
  if (pairs.empty()) return {};

  const double slack = 100 * diagonal(mesh::bounding_box(centres));
  const std::optional<Affine> fixed = rigid_motion(of_centres, centres, dimension, slack);
  const Affine map = fixed ? *fixed : least_turn(of_centres, centres, pairs[0], points, dimension);
  mesh::PeriodicLink link;
  for (const auto& [copies, sources] : pairs) {
    for (const Index source : sources) {
      const auto gap = [&](Index copy) { return distance(points[copy], image(map, points[source])); };
      const Index copy = std::ranges::min(copies, {}, gap);
      if (gap(copy) > 1e-6 * slack) return {};
      link.nodes.push_back({copy, source});
    }
  }
  return link;
}

std::vector<mesh::PeriodicLink> join_links(std::vector<mesh::PeriodicLink> links, std::span<const Vec3> points,
                                           int dimension) {
  constexpr std::size_t most_maps = 64;  // compared with each link, which keeps the work linear
  const double length = diagonal(mesh::bounding_box(points));
  std::vector<mesh::PeriodicLink> joined;
  for (mesh::PeriodicLink& link : links) {
    if (link.nodes.empty()) continue;
    if (!link.map) link.map = rigid_motion(link, points, dimension, length);
    const auto known = std::span(joined).first(std::min(most_maps, joined.size()));
    const auto same = std::ranges::find_if(known, [&](const mesh::PeriodicLink& other) {
      return link.map && other.map && same_map(*link.map, *other.map, length);
    });
    if (same == known.end()) {
      joined.push_back(std::move(link));
    } else {
      same->nodes.insert(same->nodes.end(), link.nodes.begin(), link.nodes.end());
    }
  }
  for (mesh::PeriodicLink& link : joined) {
    std::ranges::sort(link.nodes);
    link.nodes.erase(std::unique(link.nodes.begin(), link.nodes.end()), link.nodes.end());
  }
  return joined;
}

}  // namespace curvet::io::inline common
