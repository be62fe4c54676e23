#include <algorithm>

#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/common/boundary_mesh.hpp"

namespace curvet::boundary {
namespace {

/// A node may slide over a fold whose normals have a larger cosine than this. The two sides of a blade have -1.
constexpr double least_cosine = -0.3;
constexpr double tie_distance = 1e-7;      // over the model's size; closest points within this are equally near
constexpr double least_fold = 0.1;         // sine of an angle between two faces at which neither is extended
constexpr int most_crossing_steps = 20;    // it ends a search that does not converge
constexpr double tangent_surfaces = 1e-6;  // squared sine of an angle at which their crossing is ill defined

Projection reached(const cad::ClosestPoint& closest, cad::CadParameters& parameters) {
  parameters = closest.parameters;
  return {closest.point + closest.beyond, closest.direction, closest.stopped};
}

Projection extended(const Projection& projection) { return {projection.point, projection.direction, true}; }

/// The nearest place on a surface or wire of the CAD, for a node that has left the entity that `here` is on.
/// Past the last entity the node goes on over its extension: a chord may well lie beyond a curved wire.
Projection walk(const cad::Model& model, const cad::ClosestPoint& here, cad::Search search,
                cad::CadParameters& parameters, const Vec3& point) {
  search.slack = tie_distance * diagonal(model.box);
  const std::vector<cad::ClosestPoint> closest_points = cad::closest_points_near(model, point, search);
  if (closest_points.empty()) return extended(reached(here, parameters));
  const auto within = std::ranges::find(closest_points, false, &cad::ClosestPoint::stopped);
  if (within != closest_points.end()) return reached(*within, parameters);

  const cad::ClosestPoint& nearest = closest_points[0];
  const auto folds = [&](const cad::ClosestPoint& other) {
    return norm(cross(other.direction, nearest.direction)) > least_fold;
  };
  if (std::ranges::any_of(closest_points, folds)) {
    parameters = nearest.parameters;
    return {nearest.point, nearest.direction};
  }
  const bool stays = std::ranges::any_of(
      closest_points, [&](const cad::ClosestPoint& closest) { return closest.parameters.entity == parameters.entity; });
  return extended(reached(stays && !here.stopped ? here : cad::descend(model, nearest.parameters, point), parameters));
}

Projection onto_surface(const Boundary& boundary, const cad::Model& model, std::int32_t index,
                        cad::CadParameters& parameters, const Vec3& point) {
  const Surface& surface = boundary.surfaces[index];
  if (surface.plane) {
    const Vec3& normal = surface.plane->normal;
    return {point - part_along(point - surface.plane->point, normal), normal};
  }
  cad::ClosestPoint here = cad::descend(model, parameters, point);
  Projection projection;
  if (!here.stopped && cad::within_trims(model, here.parameters)) {
    projection = reached(here, parameters);
  } else {
    const auto wants = [&](std::int32_t entity) {
      return boundary.spare[entity] || std::ranges::binary_search(surface.entities, entity);
    };
    const auto same_side = [&](const cad::ClosestPoint& there) {
      const std::int32_t from = here.parameters.entity;
      const int sense =
          there.parameters.entity == from ? 1 : boundary.facing[from] * boundary.facing[there.parameters.entity];
      const double cosine = dot(here.direction, there.direction);
      return sense * cosine > least_cosine;
    };
    projection = walk(model, here,
                      {boundary.dimension - 1, Box::far, 0, wants, same_side, cad::origin_of(model, parameters.entity)},
                      parameters, point);
  }
  if (boundary.dimension == 2) projection.direction = normal_of({{}, {}, projection.direction}, 2);
  return projection;
}

/// Newton's method on the two tangent planes, staying level with `point` along their line.
Projection onto_crossing(const Boundary& boundary, const cad::Model& model, const Wire& wire,
                         Classification& classification, const Vec3& point) {
  Projection result{point};
  for (int round = 0; round < most_crossing_steps; ++round) {
    const Projection a = onto_surface(boundary, model, wire.crossing[0], classification.parameters, result.point);
    const Projection b = onto_surface(boundary, model, wire.crossing[1], classification.second, result.point);
    const Vec3 line = cross(a.direction, b.direction);
    const double squared = dot(line, line);
    if (squared < tangent_surfaces) return {a.point, result.direction, a.extended};
    const Vec3 step =
        (dot(a.point - result.point, a.direction) * cross(b.direction, line) +
         dot(b.point - result.point, b.direction) * cross(line, a.direction) + dot(point - result.point, line) * line) /
        squared;
    result = {result.point + step, normalised(line), a.extended || b.extended};
    if (norm(step) <= 1e-14 * (diagonal(model.box) + norm(point))) break;
  }
  return result;
}

Projection onto_wire(const Boundary& boundary, const cad::Model& model, Classification& classification,
                     const Vec3& point) {
  const Wire& wire = boundary.wires[classification.virtual_entity];
  if (wire.entities.empty()) return onto_crossing(boundary, model, wire, classification, point);
  const cad::ClosestPoint here = cad::descend(model, classification.parameters, point);
  if (!here.stopped) return reached(here, classification.parameters);
  const auto wants = [&](std::int32_t entity) { return std::ranges::binary_search(wire.entities, entity); };
  const auto same_way = [&](const cad::ClosestPoint& there) {
    return there.parameters.entity != here.parameters.entity || dot(here.direction, there.direction) > least_cosine;
  };
  return walk(model, here, {1, Box::far, 0, wants, same_way}, classification.parameters, point);
}

}  // namespace

Projection project_with_direction(const Boundary& boundary, const cad::Model& model, Classification& classification,
                                  const Vec3& point) {
  if (classification.kind < EntityKind::corner) return {point};
  Projection projection;
  if (classification.kind == EntityKind::corner) {
    projection = extended({boundary.corners[classification.virtual_entity]});
  } else {
    const Vec3 local = (point - boundary.cad_shift) / boundary.cad_scale;
    projection = classification.kind == EntityKind::wire
                     ? onto_wire(boundary, model, classification, local)
                     : onto_surface(boundary, model, classification.virtual_entity, classification.parameters, local);
    projection.point = boundary.cad_scale * projection.point + boundary.cad_shift;
  }
  if (boundary.dimension == 2) projection.point[2] = point[2];
  return projection;
}

Projection locate(const Boundary& boundary, const cad::Model& model, Classification& classification,
                  const Vec3& point) {
  const Projection first = project_with_direction(boundary, model, classification, point);
  const double reach = distance(first.point, point) / boundary.cad_scale / 2;
  if (classification.kind < EntityKind::wire || reach < tie_distance * diagonal(model.box)) return first;
  const bool on_wire = classification.kind == EntityKind::wire;
  const std::vector<std::int32_t>& entities = on_wire ? boundary.wires[classification.virtual_entity].entities
                                                      : boundary.surfaces[classification.virtual_entity].entities;
  const auto wants = [&](std::int32_t entity) { return std::ranges::binary_search(entities, entity); };
  const std::vector<cad::ClosestPoint> nearer =
      cad::closest_points_near(model, (point - boundary.cad_shift) / boundary.cad_scale,
                               {on_wire ? 1 : boundary.dimension - 1, reach, 0, wants});
  if (nearer.empty()) return first;
  classification.parameters = nearer[0].parameters;
  return project_with_direction(boundary, model, classification, point);
}

Vec3 project(const Boundary& boundary, const cad::Model& model, Classification& classification, const Vec3& point) {
  return project_with_direction(boundary, model, classification, point).point;
}

Classification vertex_classification(const Boundary& boundary, Index point) {
  const std::int32_t vertex = boundary.vertex_of[point];
  return vertex < 0 ? Classification{} : boundary.vertex_classifications[vertex];
}

Classification edge_classification(const Boundary& boundary, Index a, Index b) {
  const std::array<Index, 2> ends{boundary.vertex_of[a], boundary.vertex_of[b]};
  if (ends[0] < 0 || ends[1] < 0 || boundary.dimension == 2) return {};
  const std::int32_t edge = mesh::find_entity(boundary.edges, ends);
  return edge < 0 ? Classification{} : boundary.edge_classifications[edge];
}

std::vector<mesh::Incidence> sides_on_wires(const Boundary& boundary) {
  if (boundary.dimension == 2) return {};
  const mesh::Adjacency faces = mesh::find_adjacency(boundary.edges);
  std::vector<mesh::Incidence> sides;
  for (std::int32_t edge = 0; edge < boundary.edges.size(); ++edge) {
    if (boundary.edge_classifications[edge].kind == EntityKind::wire) sides.push_back(faces.of(edge)[0]);
  }
  return sides;
}

Classification classification_round(const Boundary& boundary, const mesh::Mesh& mesh, Index face,
                                    std::span<const double> weights) {
  const std::span<const Index> nodes = mesh::element_at(mesh.faces, face).nodes;
  std::array<Index, 4> used{};
  int count = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] != 0) used[count++] = nodes[i];
  }
  if (count == 1) return vertex_classification(boundary, used[0]);
  return count == 2 && boundary.dimension == 3 ? edge_classification(boundary, used[0], used[1])
                                               : boundary.face_classifications[face];
}

Classification classify_point(const Boundary& boundary, const mesh::Mesh& mesh, const cad::Model& model, Index face,
                              std::span<const double> weights) {
  Classification classification = classification_round(boundary, mesh, face, weights);
  if (std::ranges::count(weights, 0.0) + 1 == std::ssize(weights)) return classification;
  const std::span<const Index> nodes = mesh::element_at(mesh.faces, face).nodes;
  Vec3 point;
  for (std::size_t i = 0; i < weights.size(); ++i) point += weights[i] * mesh.points[nodes[i]];
  project(boundary, model, classification, point);
  return classification;
}

double distance_to_cad(const Boundary& boundary, const cad::Model& model, const Vec3& point) {
  const std::vector<cad::ClosestPoint> closest_points =
      cad::closest_points_near(model, (point - boundary.cad_shift) / boundary.cad_scale, {boundary.dimension - 1});
  return closest_points.empty() ? Box::far : boundary.cad_scale * closest_points[0].distance;
}

}  // namespace curvet::boundary
