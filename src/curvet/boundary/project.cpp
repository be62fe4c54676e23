#include <algorithm>

#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/skin.hpp"

namespace curvet {
namespace {

/// A node may slide over a fold whose normals have a larger cosine than this. The two sides of a blade have -1.
constexpr double least_cosine = -0.3;

Projection reached(const Touch& touch, Foot& foot) {
  foot = touch.foot;
  return {touch.point + touch.beyond, touch.direction};
}

/// The nearest place on a surface or wire of the CAD, for a node that has left the entity that `here` is on.
/// Past the last entity the node goes on over its extension: a chord may well lie beyond a curved wire.
Projection walk(const Model& model, const Touch& here, Search search, Foot& foot, const Vec3& point) {
  search.slack = 1e-7 * diagonal(model.box);
  const std::vector<Touch> touches = touches_near(model, point, search);
  if (touches.empty()) return reached(here, foot);
  const auto within = std::ranges::find(touches, false, &Touch::stopped);
  if (within != touches.end()) return reached(*within, foot);

  const Touch& nearest = touches[0];
  const auto folds = [&](const Touch& other) { return norm(cross(other.direction, nearest.direction)) > 0.1; };
  if (std::ranges::any_of(touches, folds)) {
    foot = nearest.foot;
    return {nearest.point, nearest.direction};
  }
  const bool stays = std::ranges::any_of(touches, [&](const Touch& touch) { return touch.foot.entity == foot.entity; });
  return reached(stays && !here.stopped ? here : descend(model, nearest.foot, point), foot);
}

Projection onto_surface(const Boundary& boundary, const Model& model, std::int32_t index, Foot& foot,
                        const Vec3& point) {
  const Surface& surface = boundary.surfaces[index];
  if (surface.plane) {
    const Vec3& normal = surface.plane->normal;
    return {point - dot(point - surface.plane->point, normal) * normal, normal};
  }
  Touch here = descend(model, foot, point);
  Projection projection;
  if (!here.stopped && within_trims(model, here.foot)) {
    projection = reached(here, foot);
  } else {
    const auto wants = [&](std::int32_t entity) {
      return boundary.spare[entity] || std::ranges::binary_search(surface.entities, entity);
    };
    const auto same_side = [&](const Touch& there) {
      const std::int32_t from = here.foot.entity;
      const int sense = there.foot.entity == from ? 1 : boundary.facing[from] * boundary.facing[there.foot.entity];
      const double cosine = dot(here.direction, there.direction);
      return sense * cosine > least_cosine;
    };
    projection = walk(model, here, {boundary.dimension - 1, Box::far, 0, wants, same_side}, foot, point);
  }
  if (boundary.dimension == 2) projection.direction = normal_of({{}, {}, projection.direction}, 2);
  return projection;
}

/// Newton's method on the two tangent planes, staying level with `point` along their line.
Projection onto_crossing(const Boundary& boundary, const Model& model, const Wire& wire, Anchor& anchor,
                         const Vec3& point) {
  Projection result{point};
  for (int round = 0; round < 20; ++round) {
    const Projection a = onto_surface(boundary, model, wire.crossing[0], anchor.foot, result.point);
    const Projection b = onto_surface(boundary, model, wire.crossing[1], anchor.second, result.point);
    const Vec3 line = cross(a.direction, b.direction);
    const double squared = dot(line, line);
    if (squared < 1e-6) return {a.point, result.direction};
    const Vec3 step =
        (dot(a.point - result.point, a.direction) * cross(b.direction, line) +
         dot(b.point - result.point, b.direction) * cross(line, a.direction) + dot(point - result.point, line) * line) /
        squared;
    result = {result.point + step, normalised(line)};
    if (norm(step) <= 1e-14 * (diagonal(model.box) + norm(point))) break;
  }
  return result;
}

Projection onto_wire(const Boundary& boundary, const Model& model, Anchor& anchor, const Vec3& point) {
  const Wire& wire = boundary.wires[anchor.support];
  if (wire.entities.empty()) return onto_crossing(boundary, model, wire, anchor, point);
  const Touch here = descend(model, anchor.foot, point);
  if (!here.stopped) return reached(here, anchor.foot);
  const auto wants = [&](std::int32_t entity) { return std::ranges::binary_search(wire.entities, entity); };
  const auto same_way = [&](const Touch& there) {
    return there.foot.entity != here.foot.entity || dot(here.direction, there.direction) > least_cosine;
  };
  return walk(model, here, {1, Box::far, 0, wants, same_way}, anchor.foot, point);
}

}  // namespace

Projection project_with_direction(const Boundary& boundary, const Model& model, Anchor& anchor, const Vec3& point) {
  if (anchor.kind < SupportKind::corner) return {point};
  Projection projection;
  if (anchor.kind == SupportKind::corner) {
    projection.point = boundary.corners[anchor.support];
  } else {
    const Vec3 local = (point - boundary.cad_shift) / boundary.cad_scale;
    projection = anchor.kind == SupportKind::wire ? onto_wire(boundary, model, anchor, local)
                                                  : onto_surface(boundary, model, anchor.support, anchor.foot, local);
    projection.point = boundary.cad_scale * projection.point + boundary.cad_shift;
  }
  if (boundary.dimension == 2) projection.point[2] = point[2];
  return projection;
}

Vec3 project(const Boundary& boundary, const Model& model, Anchor& anchor, const Vec3& point) {
  return project_with_direction(boundary, model, anchor, point).point;
}

Anchor vertex_anchor(const Boundary& boundary, Index point) {
  const std::int32_t vertex = boundary.vertex_of[point];
  return vertex < 0 ? Anchor{} : boundary.vertex_anchors[vertex];
}

Anchor edge_anchor(const Boundary& boundary, Index a, Index b) {
  const std::array<Index, 2> ends{boundary.vertex_of[a], boundary.vertex_of[b]};
  if (ends[0] < 0 || ends[1] < 0 || boundary.dimension == 2) return {};
  const std::int32_t edge = find_entity(boundary.edges, ends);
  return edge < 0 ? Anchor{} : boundary.edge_anchors[edge];
}

Anchor anchor_at(const Boundary& boundary, const Mesh& mesh, const Model& model, Index face,
                 std::span<const double> weights) {
  const std::span<const Index> nodes = element(mesh.faces, face).nodes;
  std::array<Index, 4> used{};
  int count = 0;
  Vec3 point;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    used[count++] = nodes[i];
    point += weights[i] * mesh.points[nodes[i]];
  }
  if (count == 1) return vertex_anchor(boundary, used[0]);
  Anchor anchor =
      count == 2 && boundary.dimension == 3 ? edge_anchor(boundary, used[0], used[1]) : boundary.face_anchors[face];
  project(boundary, model, anchor, point);
  return anchor;
}

double distance_to_cad(const Boundary& boundary, const Model& model, const Vec3& point) {
  const std::vector<Touch> touches =
      touches_near(model, (point - boundary.cad_shift) / boundary.cad_scale, {boundary.dimension - 1});
  return touches.empty() ? Box::far : boundary.cad_scale * touches[0].distance;
}

}  // namespace curvet
