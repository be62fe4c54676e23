#include "curvet/discrete/walk.hpp"

#include <algorithm>

namespace curvet::discrete {
namespace {

constexpr int most_foot_steps = 40;  // they converge linearly, at the rate of the distance over the radius

using Polygon = std::array<Vec3, 4>;

const Polygon& reference_corners(int count) {
  static const Polygon triangle{Vec3{0, 0, 0}, Vec3{1, 0, 0}, Vec3{0, 1, 0}};
  static const Polygon square{Vec3{0, 0, 0}, Vec3{1, 0, 0}, Vec3{1, 1, 0}, Vec3{0, 1, 0}};
  return count == 3 ? triangle : square;
}

/// A quad counts as two triangles.
Foot polygon_foot(const Polygon& corners, int count, const Vec3& point) {
  const Polygon& reference = reference_corners(count);
  Foot best;
  const auto take = [&](int a, int b, int c, double s, double t) {
    const Vec3 move = s * (corners[b] - corners[a]) + t * (corners[c] - corners[a]);
    const double gap = norm(point - corners[a] - move);
    if (!(gap < best.distance)) return false;
    const Vec3 place = reference[a] + s * (reference[b] - reference[a]) + t * (reference[c] - reference[a]);
    best = {0, place[0], place[1], corners[a] + move, gap};
    return true;
  };
  for (int second = 1; second + 1 < count; ++second) {
    const Vec3 a = corners[second] - corners[0];
    const Vec3 b = corners[second + 1] - corners[0];
    const Vec3 normal = cross(a, b);
    const double s = dot(cross(point - corners[0], b), normal) / dot(normal, normal);
    const double t = dot(cross(a, point - corners[0]), normal) / dot(normal, normal);
    if (s >= 0 && t >= 0 && s + t <= 1) take(0, second, second + 1, s, t);
  }
  if (best.distance < Box::far) return best;
  for (int side = 0; side < (count == 4 ? 5 : 3); ++side) {  // the last of a quad's is its diagonal
    const int a = side % 4;
    const int b = side == 4 ? 2 : (side + 1) % count;
    const Vec3 along = corners[b] - corners[a];
    const double s = along == Vec3{} ? 0 : std::clamp(dot(point - corners[a], along) / dot(along, along), 0.0, 1.0);
    if (!take(a, b, a, s, 0)) continue;
    best.corner = s == 0 ? a : s == 1 ? b : -1;
    best.side = best.corner < 0 && side < 4 ? side : -1;
  }
  return best;
}

/// Gauss and Newton's method: each step goes to the foot on the face's tangent polygon.
Foot given_foot(const Surface& surface, Foot foot, const Vec3& point) {
  const int count = surface.facets.faces[foot.face].count;
  const Polynomial& shape = given_shape(surface, foot.face);
  cad::Jet jet = jet_of(shape, foot.u, foot.v);
  const double noise = 1e-14 * (norm(point) + norm(jet.du) + norm(jet.dv));
  double share = 1;
  for (int step = 0; step < most_foot_steps; ++step) {
    Polygon corners = reference_corners(count);
    for (Vec3& corner : corners) corner = (corner[0] - foot.u) * jet.du + (corner[1] - foot.v) * jet.dv;
    const Foot next = polygon_foot(corners, count, point - jet.point);
    foot.side = next.side;
    foot.corner = next.corner;
    if (norm(next.point) <= noise) break;
    const double u = foot.u + share * (next.u - foot.u);
    const double v = foot.v + share * (next.v - foot.v);
    const cad::Jet there = jet_of(shape, u, v);
    if (distance(there.point, point) > distance(jet.point, point) + noise) {
      share /= 2;
      continue;
    }
    foot.u = u;
    foot.v = v;
    jet = there;
  }
  foot.point = jet.point;
  foot.distance = distance(jet.point, point);
  return foot;
}

}  // namespace

Foot flat_foot(const Facets& facets, std::int32_t face, const Vec3& point) {
  const Facet& facet = facets.faces[face];
  Polygon corners;
  for (int i = 0; i < facet.count; ++i) corners[i] = facets.points[facet.storage[i]];
  Foot foot = polygon_foot(corners, facet.count, point);
  foot.face = face;
  return foot;
}

Foot foot_on(const Surface& surface, std::int32_t face, const Vec3& point) {
  const Foot foot = flat_foot(surface.facets, face, point);
  return surface.facets.faces[face].is_given() ? given_foot(surface, foot, point) : foot;
}

std::optional<Foot> step_down(const Surface& surface, const Foot& foot, const Vec3& point) {
  std::optional<Foot> best;
  const auto take = [&](std::int32_t face) {
    const Foot next = foot_on(surface, face, point);
    // Two faces find the same point on their common edge only to rounding.
    if (next.distance < best.value_or(foot).distance && distance(next.point, foot.point) > 1e-14 * norm(point))
      best = next;
  };
  if (foot.side >= 0 && joint_at(surface, {foot.face, foot.side}) == Joint::smooth) {
    if (const std::optional<mesh::Incidence> other = across(surface.facets, surface.topology, {foot.face, foot.side}))
      take(other->element);
  } else if (foot.corner >= 0) {
    for (const mesh::Incidence& other :
         surface.topology.vertex_faces.of(surface.facets.faces[foot.face].corner(foot.corner))) {
      if (other.element != foot.face && fan_at(surface, other) == fan_at(surface, {foot.face, foot.corner}) &&
          surface.region_of[other.element] == surface.region_of[foot.face])
        take(other.element);
    }
  }
  return best;
}

Foot walk(const Surface& surface, std::int32_t face, const Vec3& point) {
  Foot foot = foot_on(surface, face, point);
  while (const std::optional<Foot> next = step_down(surface, foot, point)) foot = *next;
  return foot;
}

}  // namespace curvet::discrete
