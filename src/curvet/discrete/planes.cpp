#include "curvet/discrete/planes.hpp"

#include <algorithm>

namespace curvet::discrete {
namespace {

constexpr double level_share =
    1e-6;  // of the distance from its first face, that a plane's vertex may lie off it in any file
constexpr double wide_plane = 3;     // over the width of the faces round it; no mesher grades a curved surface so fast
constexpr double clear_plane = 100;  // the rise that the curvature round it would give, over the rise that it has

/// The plane of one face, and how far it can be trusted away from that.
class SeedPlane {
 public:
  SeedPlane(const Facets& facets, const Facet& face) : facets_(facets), origin_(corner_of(facets, face, 0)) {
    const Vec3 first = corner_of(facets, face, 1) - origin_;
    const Vec3 second = corner_of(facets, face, 2) - origin_;
    const double area = norm(cross(first, second));
    normal_ = cross(first, second) / area;
    duals_ = {cross(second, normal_) / area, cross(normal_, first) / area};
    for (const std::int32_t vertex : face.corners()) noise_ = std::max(noise_, facets.noise[vertex]);
  }

  [[nodiscard]] bool holds(const Facet& face) const {
    return std::ranges::all_of(face.corners(), [&](std::int32_t vertex) {
      const Vec3 offset = facets_.points[vertex] - origin_;
      const double lever = 1 + 2 * (std::abs(dot(offset, duals_[0])) + std::abs(dot(offset, duals_[1])));
      return std::abs(dot(offset, normal_)) <= facets_.noise[vertex] + lever * noise_ + level_share * norm(offset);
    });
  }

 private:
  const Facets& facets_;
  Vec3 origin_;
  Vec3 normal_;
  std::array<Vec3, 2> duals_;
  double noise_ = 0;
};

/// A row of faces along a cylinder is flat too. But it has no inner vertex, and is as narrow as the next.
bool is_meant_flat(const Surface& surface, const FlatSet& set, std::span<const std::int32_t> set_of) {
  const Facets& facets = surface.facets;
  const Vec3 origin = corner_of(facets, facets.faces[set.faces[0]], 0);
  double area = 0;
  double rise = 0;
  double perimeter = 0;
  double soft_length = 0;  // of the border that is not sharp, and the integrals along it of:
  double width = 0;
  double fold = 0;
  std::vector<std::int32_t> vertices;
  std::vector<std::int32_t> outer;
  for (const std::int32_t number : set.faces) {
    const Facet& face = facets.faces[number];
    area += norm(area_of(facets, face));
    for (std::int32_t side = 0; side < face.count; ++side) {
      vertices.push_back(face.corner(side));
      rise = std::max(rise, std::abs(dot(corner_of(facets, face, side) - origin, set.normal)));
      const std::optional<mesh::Incidence> other = across(facets, surface.topology, {number, side});
      if (other && set_of[other->element] == set_of[number]) continue;
      outer.insert(outer.end(), {face.corner(side), face.corner(side + 1)});
      const double length = distance(corner_of(facets, face, side), corner_of(facets, face, side + 1));
      perimeter += length;
      if (!other || joint_at(surface, *other) != Joint::smooth) continue;
      soft_length += length;
      width += length * width_of(facets, facets.faces[other->element], other->local);
      fold += length * distance(surface.topology.normals[other->element], set.normal);
    }
  }
  std::ranges::sort(outer);
  const bool has_inner =
      std::ranges::any_of(vertices, [&](std::int32_t vertex) { return !std::ranges::binary_search(outer, vertex); });
  if (soft_length == 0) return has_inner;
  const double own_width = 2 * area / perimeter;
  return (has_inner || own_width > wide_plane * width / soft_length) &&
         fold / width * own_width * own_width > clear_plane * rise;
}

}  // namespace

std::vector<FlatSet> find_flat_sets(const Surface& surface) {
  const Facets& facets = surface.facets;
  std::vector<std::pair<double, std::int32_t>> seeds;  // the largest first, as their planes are best known
  for (std::int32_t face = 0; face < std::ssize(facets.faces); ++face) {
    if (!facets.faces[face].is_given()) seeds.emplace_back(-norm(area_of(facets, facets.faces[face])), face);
  }
  std::ranges::sort(seeds);
  std::vector<std::int32_t> set_of(facets.faces.size(), -1);
  std::vector<FlatSet> sets;
  for (const auto& [area, seed] : seeds) {
    const SeedPlane plane(facets, facets.faces[seed]);
    if (set_of[seed] >= 0 || !plane.holds(facets.faces[seed])) continue;
    FlatSet set{{seed}};
    set_of[seed] = seed;
    bool is_enclosed = true;
    for (std::size_t next = 0; next < set.faces.size(); ++next) {
      const std::int32_t face = set.faces[next];
      set.normal += surface.topology.senses[face] * area_of(facets, facets.faces[face]);
      for (std::int32_t side = 0; side < facets.faces[face].count; ++side) {
        const std::optional<mesh::Incidence> other = across(facets, surface.topology, {face, side});
        if (!other || joint_at(surface, *other) != Joint::smooth || set_of[other->element] == seed) continue;
        if (set_of[other->element] >= 0 || !plane.holds(facets.faces[other->element])) {
          is_enclosed = false;
          continue;
        }
        set_of[other->element] = seed;
        set.faces.push_back(other->element);
      }
    }
    set.normal = normalised(set.normal);
    set.is_plane = (set.faces.size() > 1 || facets.faces[seed].count == 4) && is_meant_flat(surface, set, set_of);
    if (set.is_plane || is_enclosed) sets.push_back(std::move(set));
  }
  return sets;
}

}  // namespace curvet::discrete
