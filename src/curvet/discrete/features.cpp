#include "curvet/discrete/features.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include <array>
#include <map>
#include "curvet/base/disjoint_sets.hpp"
#include "curvet/discrete/planes.hpp"

namespace curvet::discrete {
namespace {

constexpr double tip_growth = 1.4;  // from one ring's lean to the next: 1 on a cone, and 2 on a sphere
// In radians. Three faces round a cone fold by less, and a trailing edge by more.
constexpr double most_fading_fold = 2.5;
constexpr int shortest_crease = 4;        // in edges,
constexpr double most_crease_turn = 0.7;  // with less than this between one and the next

/// Of a given face, at the middle of a side.
Vec3 side_normal(const Surface& surface, const mesh::Incidence& side) {
  const Facet& face = surface.facets.faces[side.element];
  const std::vector<element::Lattice>& corners = element::info(face.shape()).corners;
  const element::Lattice& a = corners[side.local];
  const element::Lattice& b = corners[(side.local + 1) % face.count];
  return given_normal(surface, side.element, (a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0);
}

/// Less what rounding may have done to narrow faces.
double fold_between(const Surface& surface, const mesh::Incidence& a, const mesh::Incidence& b) {
  const Facets& facets = surface.facets;
  if (facets.faces[a.element].is_given()) return angle_between(side_normal(surface, a), side_normal(surface, b));
  const auto tilt = [&](const mesh::Incidence& side) {
    const Facet& face = facets.faces[side.element];
    return std::min(2 * facets.noise[face.corner(side.local)] / width_of(facets, face, side.local), 0.5);
  };
  return angle_between(surface.topology.normals[a.element], surface.topology.normals[b.element]) - tilt(a) - tilt(b);
}

/// An edge that is sharp for now, and what it is if the fits find it smooth.
struct Doubt {
  std::int32_t edge;
  Joint otherwise;
};

std::vector<Doubt> mark_joints(Surface& surface, double feature_angle) {
  const Facets& facets = surface.facets;
  const Topology& topology = surface.topology;
  surface.joints.assign(topology.edges.size(), Joint::smooth);
  for (const Facet& line : facets.lines) {
    const std::int32_t edge = mesh::find_entity(topology.edges, std::array<Index, 2>{line.corner(0), line.corner(1)});
    if (edge >= 0) surface.joints[edge] = Joint::seam;
  }
  std::vector<Doubt> doubts;
  for (std::int32_t edge = 0; edge < topology.edges.size(); ++edge) {
    Joint& joint = surface.joints[edge];
    const mesh::Incidence a = topology.edge_faces.of(edge)[0];
    const std::optional<mesh::Incidence> b = across(facets, topology, a);
    const Facet& face = facets.faces[a.element];
    if (!b || face.is_given() != facets.faces[b->element].is_given()) {
      joint = Joint::sharp;
      continue;
    }
    if (face.group != facets.faces[b->element].group) joint = Joint::seam;
    // Given faces show the surface's own fold.
    if (joint == Joint::smooth && !(fold_between(surface, a, *b) > (face.is_given() ? own_fold : 1) * feature_angle))
      continue;
    if (!face.is_given()) doubts.push_back({edge, joint});
    joint = Joint::sharp;
  }
  return doubts;
}

/// How far the surface goes on to turn about a side, in the sense of `axis`, at the far corners of its face.
double next_turn(const Surface& surface, const mesh::Incidence& side, const Vec3& axis) {
  constexpr double most_lean = 0.7;  // towards the axis; such a face is an end cap
  const Facet& face = surface.facets.faces[side.element];
  const Vec3& normal = surface.topology.normals[side.element];
  double most = 0;
  for (int step = 2; step < face.count; ++step) {
    for (const mesh::Incidence& other : surface.topology.vertex_faces.of(face.corner(side.local + step))) {
      const Vec3& next = surface.topology.normals[other.element];
      if (std::abs(dot(next, axis)) < most_lean)
        most = std::max(most, std::atan2(dot(cross(normal, next), axis), dot(normal, next)));
    }
  }
  return most;
}

bool turns_evenly(const Surface& surface, std::int32_t edge, double most_fold) {
  const mesh::Incidence a = surface.topology.edge_faces.of(edge)[0];
  const mesh::Incidence b = surface.topology.edge_faces.of(edge)[1];
  const auto width = [&](const mesh::Incidence& side) {
    return width_of(surface.facets, surface.facets.faces[side.element], side.local);
  };
  const Vec3 axis = normalised(cross(surface.topology.normals[a.element], surface.topology.normals[b.element]));
  const double fold = angle_between(surface.topology.normals[a.element], surface.topology.normals[b.element]);
  return fold < most_fold && is_alike(width(a), width(b)) &&
         std::ranges::all_of(std::array{next_turn(surface, a, -axis), next_turn(surface, b, axis)},
                             [&](double next) { return is_alike(next, fold); });
}

/// The sharp edges at each vertex.
using SharpEdges = std::map<std::int32_t, std::vector<std::int32_t>>;

/// Whether the sharp edges from this end of one soon stop, branch or kink.
bool is_short_run(const Surface& surface, const SharpEdges& sharp, std::int32_t edge, std::int32_t vertex) {
  const std::vector<Vec3>& points = surface.facets.points;
  const auto other_end = [&](std::int32_t number, std::int32_t end) {
    return surface.topology.edges.corners[number][0] + surface.topology.edges.corners[number][1] - end;
  };
  for (int count = 1; count < shortest_crease; ++count) {
    const std::int32_t next = other_end(edge, vertex);
    const std::vector<std::int32_t>& there = sharp.at(next);
    if (there.size() != 2) return true;
    edge = there[0] + there[1] - edge;
    if (angle_between(points[next] - points[vertex], points[other_end(edge, next)] - points[next]) > most_crease_turn)
      return true;
    vertex = next;
  }
  return false;
}

/// Some folds that end in the open are the mesh's, and not the surface's. A poor face that cuts deep under the surface
/// makes a short one. Towards a tip a mesher may go round a cone in four faces, which turn evenly.
void smooth_fading_folds(Surface& surface, std::vector<Doubt>& doubts) {
  const Topology& topology = surface.topology;
  SharpEdges sharp;
  for (std::int32_t edge = 0; edge < topology.edges.size(); ++edge) {
    for (int end = 0; end < 2 && surface.joints[edge] == Joint::sharp; ++end)
      sharp[topology.edges.corners[edge][end]].push_back(edge);
  }
  const auto smooth_one = [&](const Doubt& doubt) {
    const auto [a, b, none] = topology.edges.corners[doubt.edge];
    const std::int32_t end = sharp[a].size() == 1 ? a : b;
    const std::span<const mesh::Incidence> sides = topology.edge_faces.of(doubt.edge);
    if (sharp[end].size() > 1 || fold_between(surface, sides[0], sides[1]) > most_fading_fold) return false;
    if (!is_short_run(surface, sharp, doubt.edge, end) && !turns_evenly(surface, doubt.edge, most_fading_fold))
      return false;
    std::erase(sharp[a], doubt.edge);
    std::erase(sharp[b], doubt.edge);
    surface.joints[doubt.edge] = doubt.otherwise;
    return true;
  };
  for (bool changed = true; changed;) changed = std::erase_if(doubts, smooth_one) > 0;
}

/// Whether the fits on the two sides of an edge still fold there.
bool keeps_fold(const Surface& surface, std::int32_t edge) {
  const mesh::Incidence a = surface.topology.edge_faces.of(edge)[0];
  const mesh::Incidence b = surface.topology.edge_faces.of(edge)[1];
  const double least = std::max(own_fold * fold_between(surface, a, b), least_own_fold);
  return std::ranges::any_of(std::span(surface.topology.edges.corners[edge]).first(2), [&](std::int32_t vertex) {
    const auto normal_from = [&](std::int32_t face) {
      const std::span<const std::int32_t> corners = surface.facets.faces[face].corners();
      const std::optional<LocalFit>& fit =
          fit_at(surface, {face, static_cast<std::int32_t>(std::ranges::find(corners, vertex) - corners.begin())});
      Level level;
      if (fit) add_level(*fit, fit->origin, 1, level);
      return fit ? level.gradient : surface.topology.normals[face];
    };
    return angle_between(normal_from(a.element), normal_from(b.element)) > least;
  });
}

/// The faces round a tip lean away from its axis by what their angles lack of a full turn, and those beyond them by
/// hardly more.
bool is_tip(const Surface& surface, std::int32_t vertex, double feature_angle) {
  const Facets& facets = surface.facets;
  const std::span<const mesh::Incidence> fan = surface.topology.vertex_faces.of(vertex);
  double angles = 0;
  Vec3 axis;
  for (const auto& [number, corner] : fan) {
    const Facet& face = facets.faces[number];
    if (face.is_given() || joint_at(surface, {number, corner}) == Joint::sharp ||
        fan_at(surface, {number, corner}) != fan_at(surface, fan[0]))
      return false;
    const double angle = angle_between(corner_of(facets, face, corner + 1) - facets.points[vertex],
                                       corner_of(facets, face, corner + face.count - 1) - facets.points[vertex]);
    angles += angle;
    axis += angle * surface.topology.normals[number];
  }
  if (fan.empty() || angles > 2 * std::numbers::pi * std::cos(feature_angle / 2)) return false;
  double lean = 0;
  double next_lean = 0;
  for (const auto& [number, corner] : fan) {
    const mesh::Incidence side{number, (corner + 1) % facets.faces[number].count};
    const std::optional<mesh::Incidence> beyond =
        joint_at(surface, side) == Joint::sharp ? std::nullopt : across(facets, surface.topology, side);
    lean += angle_between(axis, surface.topology.normals[number]);
    next_lean += angle_between(axis, surface.topology.normals[beyond.value_or(side).element]);
  }
  return next_lean < tip_growth * lean;
}

void find_regions(Surface& surface, const std::vector<FlatSet>& flat_sets) {
  const Topology& topology = surface.topology;
  DisjointSets sets(surface.facets.faces.size());
  std::vector<bool> is_joined(surface.facets.faces.size());
  for (std::int32_t edge = 0; edge < topology.edges.size(); ++edge) {
    const std::span<const mesh::Incidence> sides = topology.edge_faces.of(edge);
    if (surface.joints[edge] == Joint::smooth) sets.join(sides[0].element, sides[1].element);
    if (surface.joints[edge] == Joint::seam) is_joined[sides[0].element] = is_joined[sides[1].element] = true;
  }
  for (std::int32_t face = 0; face < std::ssize(surface.facets.faces); ++face) {
    if (sets.root(face) == face) surface.regions.push_back({face});
    surface.region_of.push_back(sets.root(face) == face ? static_cast<std::int32_t>(surface.regions.size()) - 1
                                                        : surface.region_of[sets.root(face)]);
    ++surface.regions[surface.region_of.back()].size;
  }
  for (const FlatSet& set : flat_sets) {
    const std::int32_t region = surface.region_of[set.faces[0]];
    if (surface.regions[region].size == std::ssize(set.faces) &&
        std::ranges::none_of(set.faces, [&](std::int32_t face) { return is_joined[face]; }))
      surface.regions[region].normal = set.normal;
  }
}

}  // namespace

Surface find_features(Facets facets, double feature_angle) {
  Surface surface{std::move(facets)};
  surface.topology = connect(surface.facets);
  const Topology& topology = surface.topology;
  surface.tips.resize(surface.facets.points.size());
  std::vector<Doubt> doubts = mark_joints(surface, feature_angle);

  const std::vector<FlatSet> flat_sets = find_flat_sets(surface);
  std::vector<std::int32_t> plane_of(surface.facets.faces.size(), -1);
  for (const FlatSet& set : flat_sets) {
    for (const std::int32_t face : set.faces) plane_of[face] = set.is_plane ? set.faces[0] : -1;
  }
  const auto ends_plane = [&](std::int32_t edge) {
    return plane_of[topology.edge_faces.of(edge).front().element] !=
           plane_of[topology.edge_faces.of(edge).back().element];
  };
  std::erase_if(doubts, [&](const Doubt& doubt) {
    if (ends_plane(doubt.edge)) return true;
    if (!turns_evenly(surface, doubt.edge, most_even_fold(feature_angle))) return false;
    surface.joints[doubt.edge] = doubt.otherwise;
    return true;
  });
  for (std::int32_t edge = 0; edge < topology.edges.size(); ++edge) {
    if (ends_plane(edge)) surface.joints[edge] = Joint::sharp;
  }

  // Each edge that proves smooth gives the fits round it more to go on.
  for (std::size_t before = doubts.size() + 1; doubts.size() < before;) {
    before = doubts.size();
    make_fans(surface);
    std::erase_if(doubts, [&](const Doubt& doubt) {
      if (keeps_fold(surface, doubt.edge)) return false;
      surface.joints[doubt.edge] = doubt.otherwise;
      return true;
    });
    smooth_fading_folds(surface, doubts);
  }
  for (std::int32_t vertex = 0; vertex < std::ssize(surface.tips); ++vertex)
    surface.tips[vertex] = is_tip(surface, vertex, feature_angle);
  make_fans(surface);
  find_regions(surface, flat_sets);
  return surface;
}

}  // namespace curvet::discrete
