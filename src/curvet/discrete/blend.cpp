#include "curvet/discrete/blend.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>
#include <vector>

namespace curvet::discrete {
namespace {

constexpr int most_contact_steps = 30;
constexpr double most_step_turn = 0.5;  // radians; a longer step could leap round a nose
// In radians, over the middle of a face: between two fits, and between one and the face. From trials on wings and
// blades.
constexpr double most_disagreement = 0.3;
constexpr double most_lean_from_face = 0.9;

/// At a tip the surface is a cone over the far side of the face. Returns the level there, scaled to the foot.
Level cone_level(const Surface& surface, std::int32_t face, const std::array<double, 4>& weights, const Vec3& point) {
  const Facet& facet = surface.facets.faces[face];
  Vec3 apex;
  double share = 0;
  double total = 0;
  for (std::int32_t i = 0; i < facet.count; ++i) {
    if (const std::optional<LocalFit>& fit = fit_at(surface, {face, i})) {
      share += weights[i];
      total += weights[i] * fit->trust;
    } else {
      apex += weights[i] * (corner_of(surface.facets, facet, i) - point);
    }
  }
  Level level;
  for (std::int32_t i = 0; i < facet.count && share > 1e-6; ++i) {
    if (const std::optional<LocalFit>& fit = fit_at(surface, {face, i}))
      add_level(*fit, point - apex / share, weights[i] * fit->trust / total, level);
  }
  if (level.gradient == Vec3{}) {
    const Vec3& normal = surface.topology.normals[face];
    return {dot(normal, -apex), normal};
  }
  level.value *= share;
  return level;
}

/// Newton's step along the surface, for a point at this height and this offset along it.
Vec3 step_along(const Level& level, const Vec3& normal, double height, const Vec3& offset) {
  const auto [first, second] = normals_of(normal);
  const double slope = norm(level.gradient);
  const Vec3 turn_first = turn({level.hessian, {}}, first) / slope;
  const Vec3 turn_second = turn({level.hessian, {}}, second) / slope;
  const double a = 1 + height * dot(first, turn_first);
  const double b = height * dot(first, turn_second);
  const double c = 1 + height * dot(second, turn_second);
  const double determinant = a * c - b * b;
  double s = dot(offset, first);
  double t = dot(offset, second);
  if (a > 0 && determinant > 0.05)
    std::tie(s, t) = std::pair((c * s - b * t) / determinant, (a * t - b * s) / determinant);
  return most_step_turn / std::max(norm(part_across(s * turn_first + t * turn_second, normal)), most_step_turn) *
         (s * first + t * second);
}

}  // namespace

Level level_at(const Surface& surface, const Foot& foot, const Vec3& point) {
  const Facet& face = surface.facets.faces[foot.face];
  const std::array<double, 4> weights = weights_at(face, foot.u, foot.v);
  std::array<const LocalFit*, 4> fits{};
  double total = 0;
  for (std::int32_t i = 0; i < face.count; ++i) {
    const std::optional<LocalFit>& fit = fit_at(surface, {foot.face, i});
    if (!fit) return cone_level(surface, foot.face, weights, point);
    fits[i] = &*fit;
    total += weights[i] * fit->trust;
  }
  Level level;
  for (std::int32_t i = 0; i < face.count; ++i) {
    if (weights[i] != 0) add_level(*fits[i], point, weights[i] * fits[i]->trust / total, level);
  }
  return level;
}

bool fits_agree(const Surface& surface, std::int32_t face) {
  const Facet& facet = surface.facets.faces[face];
  const double middle = facet.count == 3 ? 1.0 / 3 : 0.5;
  double width = Box::far;
  std::vector<Level> levels;
  for (std::int32_t i = 0; i < facet.count; ++i) {
    width = std::min(width, width_of(surface.facets, facet, i));
    const std::optional<LocalFit>& fit = fit_at(surface, {face, i});
    if (!fit && !surface.tips[facet.corner(i)]) return false;
    if (fit) add_level(*fit, flat_point(surface.facets, facet, middle, middle), 1, levels.emplace_back());
  }
  return std::ranges::all_of(levels, [&](const Level& a) {
    return angle_between(a.gradient, surface.topology.normals[face]) < most_lean_from_face &&
           std::ranges::all_of(levels, [&](const Level& b) {
             return angle_between(a.gradient, b.gradient) < most_disagreement &&
                    std::abs(a.value / norm(a.gradient) - b.value / norm(b.gradient)) < most_disagreement / 3 * width;
           });
  });
}

Contact nearest_contact(const Surface& surface, std::int32_t face, const Vec3& point,
                        const std::function<bool(const Contact&)>& is_outside) {
  const Facets& facets = surface.facets;
  const Region& region = surface.regions[surface.region_of[face]];
  Contact contact{walk(surface, face, point)};
  if (region.normal)
    return {contact.foot,
            point - part_along(point - corner_of(facets, facets.faces[region.first_face], 0), *region.normal),
            *region.normal};
  if (facets.faces[face].is_given())
    return {contact.foot, contact.foot.point, given_normal(surface, contact.foot.face, contact.foot.u, contact.foot.v)};

  const Facet& start = facets.faces[contact.foot.face];
  const double size = distance(corner_of(facets, start, 0), corner_of(facets, start, 2)) +
                      distance(corner_of(facets, start, 0), corner_of(facets, start, 1));
  const double close = 1e-13 * size + 1e-15 * norm(point);
  contact.point = contact.foot.distance < lift_of(surface, start) / 4 ? point : contact.foot.point;
  for (int step = 0; step < most_contact_steps; ++step) {
    const Level level = level_at(surface, contact.foot, contact.point);
    contact.normal = normalised(level.gradient);
    const Vec3 drop = std::clamp(level.value / norm(level.gradient), -size / 4, size / 4) * contact.normal;
    if (!std::isfinite(norm(drop)))
      return {contact.foot, contact.foot.point, surface.topology.normals[contact.foot.face]};
    contact.point -= drop;
    const Vec3 rest = point - contact.point;
    const Vec3 slide = step_along(level, contact.normal, dot(rest, contact.normal), part_across(rest, contact.normal));
    if (norm(drop) + norm(slide) <= close || step + 1 == most_contact_steps) break;
    contact.point += size / std::max(norm(slide), size) * slide;
    contact.foot = walk(surface, contact.foot.face, contact.point);
    if (is_outside && is_outside(contact)) break;
  }
  return contact;
}

Vec3 curvature_along(const Surface& surface, std::int32_t face, double u, double v, const Vec3& along) {
  const Facet& facet = surface.facets.faces[face];
  if (surface.regions[surface.region_of[face]].normal) return {};
  if (facet.is_given()) {
    const cad::Jet jet = jet_of(given_shape(surface, face), u, v);
    return cad::curvature_of(jet, normalised(cross(jet.du, jet.dv)), along);
  }
  const Level level = level_at(surface, {face, u, v}, flat_point(surface.facets, facet, u, v));
  return -dot(along, turn({level.hessian, {}}, along)) / dot(level.gradient, level.gradient) * level.gradient;
}

}  // namespace curvet::discrete
