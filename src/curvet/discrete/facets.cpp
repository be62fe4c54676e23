#include "curvet/discrete/facets.hpp"

#include <algorithm>
#include <cmath>

namespace curvet::discrete {
namespace {

bool has_digits(double value, int digits) {
  if (value == 0) return true;
  const double scaled = value * std::pow(10, digits - 1 - std::floor(std::log10(std::abs(value))));
  return std::abs(scaled - std::round(scaled)) < 1e-14 * std::abs(scaled);
}

/// The error of a coordinate, over its size.
double precision_of(std::span<const Vec3> points) {
  const auto all = [&](const auto& holds) {
    return std::ranges::all_of(points, [&](const Vec3& point) { return std::ranges::all_of(point.xyz, holds); });
  };
  constexpr int fewest_digits = 6;  // no writer keeps fewer, so these would be exact
  for (int digits = fewest_digits; digits <= 12; ++digits) {
    if (all([&](double x) { return has_digits(x, digits); })) return std::max(std::pow(10, 1 - digits) / 2, 1e-15);
    if (digits == 7 && all([](double x) { return static_cast<float>(x) == x; })) return 6e-8;
  }
  return 1e-15;
}

bool runs_against(const Facets& facets, const mesh::Incidence& a, const mesh::Incidence& b) {
  return facets.faces[a.element].corner(a.local) != facets.faces[b.element].corner(b.local);
}

std::optional<mesh::Incidence> other_face(const Topology& topology, const mesh::Incidence& side) {
  const std::span<const mesh::Incidence> both = topology.edge_faces.of(topology.edges.of(side.element)[side.local]);
  return both.size() == 2 ? std::optional(both[both[0].element == side.element ? 1 : 0]) : std::nullopt;
}

void orient(const Facets& facets, Topology& topology) {
  topology.senses.resize(facets.faces.size());
  topology.sheets.resize(facets.faces.size());
  for (std::int32_t first = 0; first < std::ssize(facets.faces); ++first) {
    if (topology.senses[first] != 0) continue;
    topology.senses[first] = 1;
    std::vector<std::int32_t> reached{first};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const std::int32_t face = reached[next];
      topology.sheets[face] = first;
      for (std::int32_t side = 0; side < facets.faces[face].count; ++side) {
        const std::optional<mesh::Incidence> other = other_face(topology, {face, side});
        if (!other || topology.senses[other->element] != 0) continue;
        topology.senses[other->element] =
            runs_against(facets, {face, side}, *other) == (topology.senses[face] > 0) ? 1 : -1;
        reached.push_back(other->element);
      }
    }
  }
}

}  // namespace

void estimate_noise(Facets& facets) {
  const double precision = precision_of(facets.points);
  facets.noise.clear();
  for (const Vec3& point : facets.points) facets.noise.push_back(precision * norm(point));
}

Vec3 area_of(const Facets& facets, const Facet& face) {
  const auto at = [&](int corner) { return corner_of(facets, face, corner); };
  return 0.5 * cross(at(2) - at(0), at(3) - at(1));
}

double width_of(const Facets& facets, const Facet& face, int side) {
  const auto from_start = [&](int step) {
    return corner_of(facets, face, side + step) - corner_of(facets, face, side);
  };
  const Vec3 along = normalised(from_start(1));
  return std::max(norm(part_across(from_start(2), along)), norm(part_across(from_start(3), along)));
}

Topology connect(Facets& facets) {
  std::stable_partition(facets.faces.begin(), facets.faces.end(), [](const Facet& face) { return face.count == 3; });
  std::vector<mesh::Block> blocks;
  for (const Facet& face : facets.faces) {
    if (blocks.empty() || blocks.back().shape != face.shape()) blocks.push_back({face.shape()});
    blocks.back().nodes.insert(blocks.back().nodes.end(), face.corners().begin(), face.corners().end());
    blocks.back().groups.push_back(face.group);
  }
  Topology topology{mesh::find_edges(blocks, std::ssize(facets.points))};
  topology.edge_faces = mesh::find_adjacency(topology.edges);
  topology.vertex_faces = mesh::find_corner_adjacency(blocks, std::ssize(facets.points));
  orient(facets, topology);
  for (std::size_t face = 0; face < facets.faces.size(); ++face)
    topology.normals.push_back(topology.senses[face] * normalised(area_of(facets, facets.faces[face])));
  return topology;
}

std::optional<mesh::Incidence> across(const Facets& facets, const Topology& topology, const mesh::Incidence& side) {
  const std::optional<mesh::Incidence> other = other_face(topology, side);
  const bool alike =
      other && runs_against(facets, side, *other) == (topology.senses[side.element] == topology.senses[other->element]);
  return alike ? other : std::nullopt;
}

}  // namespace curvet::discrete
