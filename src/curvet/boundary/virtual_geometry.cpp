#include "curvet/boundary/virtual_geometry.hpp"

#include <algorithm>
#include <set>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/boundary/feature_edges.hpp"

namespace curvet::boundary {
namespace {

constexpr double clearly_nearer = 0.99;  // so that rounding does not choose between two faces
constexpr double near_enough = 1e-3;     // over a face's size; no other face need be tried
constexpr int most_corner_rounds = 50;   // of projections in turn, which converge only linearly
// Over the first round's; more means that the entities are nearly tangent.
constexpr double most_corner_travel = 5;
constexpr double tip_reach = 0.05;  // over a vertex's size, within which it stands for a cone's tip

struct Builder {
  const PlacedBoundary& placed;
  Boundary& boundary;
  FeatureEdges features;                                     ///< In 3D.
  std::map<std::int32_t, std::vector<std::int32_t>> ending;  ///< The feature edges at each vertex.
  std::vector<CurveSegment> lines;                           ///< In 2D: for each face on the CAD.
  std::vector<bool> stays;                                   ///< For each vertex: it is a corner.
};

Role role_of(const Builder& builder, const mesh::Incidence& incidence) {
  return builder.placed.roles.of_faces[incidence.element];
}

bool slides(Role role) { return role == Role::cad || role == Role::plane; }

bool any_face(const Builder& builder, std::span<const mesh::Incidence> incidences, Role role) {
  return std::ranges::any_of(incidences,
                             [&](const mesh::Incidence& incidence) { return role_of(builder, incidence) == role; });
}

Vec3 in_mesh(const Boundary& boundary, const Vec3& point) { return boundary.cad_scale * point + boundary.cad_shift; }

void tidy_set(std::vector<std::int32_t>& members) {
  std::ranges::sort(members);
  members.erase(std::unique(members.begin(), members.end()), members.end());
}

void mark_corners_3d(Builder& builder) {
  const BoundaryMesh& boundary_mesh = builder.placed.boundary_mesh;
  for (const auto& [edge, feature] : builder.features) {
    if (feature.kind != FeatureEdge::border) continue;
    builder.stays[boundary_mesh.edges.corners[edge][0]] = builder.stays[boundary_mesh.edges.corners[edge][1]] = true;
  }
  for (const auto& [vertex, edges] : builder.ending) {
    const FeatureEdge& first = builder.features.at(edges.front());
    const FeatureEdge& last = builder.features.at(edges.back());
    if (edges.size() != 2 || first.kind != last.kind ||
        (first.kind == FeatureEdge::segment && meet_at_corner(builder.placed, vertex, first.along, last.along))) {
      builder.stays[vertex] = true;
    }
  }
}

void mark_corners_2d(Builder& builder) {
  const PlacedBoundary& placed = builder.placed;
  builder.lines.resize(placed.boundary_mesh.faces.size());
  for (std::size_t f = 0; f < placed.boundary_mesh.faces.size(); ++f) {
    if (placed.roles.of_faces[f] != Role::cad) continue;
    const auto& corners = placed.boundary_mesh.faces[f].storage;
    builder.lines[f] = make_segment(placed, {corners[0], corners[1]}, placed.placement.projections[f].parameters);
  }
  for (std::int32_t vertex = 0; vertex < std::ssize(placed.boundary_mesh.points); ++vertex) {
    std::vector<std::int32_t> faces;
    for (const mesh::Incidence& incidence : placed.boundary_mesh.vertex_faces.of(vertex)) {
      if (role_of(builder, incidence) != Role::free) faces.push_back(incidence.element);
    }
    if (faces.empty()) continue;
    const std::int32_t a = faces.front();
    const std::int32_t b = faces.back();
    const Roles& roles = placed.roles;
    builder.stays[vertex] =
        faces.size() != 2 || placed.boundary_mesh.faces[a].group != placed.boundary_mesh.faces[b].group ||
        placed.boundary_mesh.faces[a].origin != placed.boundary_mesh.faces[b].origin ||
        roles.of_faces[a] != roles.of_faces[b] || roles.plane_of[a] != roles.plane_of[b] ||
        (roles.of_faces[a] == Role::cad && meet_at_corner(placed, vertex, builder.lines[a], builder.lines[b]));
  }
}

/// The faces at a ridge share a surface unless a wire, or in 2D a corner, runs between them.
DisjointSets join_faces(const Builder& builder) {
  const BoundaryMesh& boundary_mesh = builder.placed.boundary_mesh;
  DisjointSets sets(boundary_mesh.faces.size());
  for (std::int32_t ridge = 0; ridge < boundary_mesh.ridge_count(); ++ridge) {
    const auto feature = builder.features.find(ridge);
    const bool cut = boundary_mesh.dimension == 2
                         ? builder.stays[ridge]
                         : feature != builder.features.end() && feature->second.kind != FeatureEdge::border;
    if (cut || any_face(builder, boundary_mesh.ridges().of(ridge), Role::held)) continue;
    std::int32_t first = -1;
    for (const mesh::Incidence& incidence : boundary_mesh.ridges().of(ridge)) {
      if (role_of(builder, incidence) != Role::cad) continue;
      if (first < 0) first = incidence.element;
      if (boundary_mesh.faces[first].origin == boundary_mesh.faces[incidence.element].origin)
        sets.join(first, incidence.element);
    }
  }
  return sets;
}

void build_surfaces(Builder& builder) {
  const PlacedBoundary& placed = builder.placed;
  Boundary& boundary = builder.boundary;
  DisjointSets sets = join_faces(builder);
  for (const Plane& plane : placed.roles.planes) boundary.surfaces.push_back({{}, plane});
  boundary.spare.assign(placed.model.entities.size(), true);
  for (std::int32_t f = 0; f < std::ssize(placed.boundary_mesh.faces); ++f) {
    const Role role = placed.roles.of_faces[f];
    Classification classification{slides(role)         ? EntityKind::surface
                                  : role == Role::free ? EntityKind::free
                                                       : EntityKind::still,
                                  placed.roles.plane_of[f]};
    if (!placed.roles.lacks_cad[f]) {
      classification.parameters = placed.placement.projections[f].parameters;
      boundary.spare[classification.parameters.entity] = false;
    }
    if (role == Role::cad) {
      const bool first = sets.root(f) == f;
      if (first) boundary.surfaces.emplace_back();
      classification.virtual_entity =
          first ? std::ssize(boundary.surfaces) - 1 : boundary.face_classifications[sets.root(f)].virtual_entity;
      boundary.surfaces[classification.virtual_entity].entities.push_back(classification.parameters.entity);
    }
    boundary.face_classifications.push_back(classification);
  }
  // A CAD face may lie under a surface's vertices only, and under the faces of another.
  for (std::int32_t vertex = 0; vertex < std::ssize(placed.boundary_mesh.points); ++vertex) {
    const mesh::Incidence incidence = placed.boundary_mesh.vertex_faces.of(vertex)[0];
    if (builder.stays[vertex] || builder.ending.contains(vertex) || role_of(builder, incidence) != Role::cad) continue;
    const std::vector<cad::ClosestPoint>& closest_points = placed.placement.closest_points[vertex];
    if (closest_points.size() > 1) continue;
    boundary.surfaces[boundary.face_classifications[incidence.element].virtual_entity].entities.push_back(
        closest_points[0].parameters.entity);
  }
  for (Surface& surface : boundary.surfaces) tidy_set(surface.entities);
}

/// The classification for `point`, which is on all these faces: theirs that gets nearest to it, those on the CAD first.
Classification classify_among(const Builder& builder, std::span<const mesh::Incidence> incidences, const Vec3& point) {
  if (any_face(builder, incidences, Role::held)) return {EntityKind::still};
  const Role wanted = any_face(builder, incidences, Role::cad) ? Role::cad : Role::plane;
  if (wanted != Role::cad && any_face(builder, incidences, Role::bare)) return {EntityKind::still};
  const Vec3 place = in_mesh(builder.boundary, point);
  Classification best;
  double least = Box::far;
  for (const mesh::Incidence& incidence : incidences) {
    if (role_of(builder, incidence) != wanted) continue;
    Classification classification = builder.boundary.face_classifications[incidence.element];
    const double gap = distance(project(builder.boundary, builder.placed.model, classification, place), place);
    if (gap < clearly_nearer * least) {
      least = gap;
      best = classification;
    }
    if (gap < near_enough * builder.boundary.cad_scale * builder.placed.boundary_mesh.faces[incidence.element].size)
      break;
  }
  return best;
}

void build_wires(Builder& builder) {
  const BoundaryMesh& boundary_mesh = builder.placed.boundary_mesh;
  Boundary& boundary = builder.boundary;
  DisjointSets chains(boundary_mesh.edges.size());
  for (const auto& [vertex, edges] : builder.ending) {
    if (!builder.stays[vertex]) chains.join(edges[0], edges[1]);
  }
  for (std::int32_t edge = 0; edge < boundary_mesh.edges.size(); ++edge) {
    const auto found = builder.features.find(edge);
    if (found == builder.features.end() || found->second.kind == FeatureEdge::border) {
      const Vec3 middle = 0.5 * (boundary_mesh.points[boundary_mesh.edges.corners[edge][0]] +
                                 boundary_mesh.points[boundary_mesh.edges.corners[edge][1]]);
      boundary.edge_classifications.push_back(classify_among(builder, boundary_mesh.edge_faces.of(edge), middle));
      continue;
    }
    const FeatureEdge& feature = found->second;
    const bool first = chains.root(edge) == edge;
    if (first) boundary.wires.emplace_back();
    Classification classification{EntityKind::wire, static_cast<std::int32_t>(boundary.wires.size()) - 1,
                                  feature.along.middle};
    if (!first) classification.virtual_entity = boundary.edge_classifications[chains.root(edge)].virtual_entity;
    Wire& wire = boundary.wires[classification.virtual_entity];
    if (feature.kind == FeatureEdge::crossing) {
      std::array sides{boundary.face_classifications[feature.faces[0]],
                       boundary.face_classifications[feature.faces[1]]};
      if (sides[0].virtual_entity > sides[1].virtual_entity) std::swap(sides[0], sides[1]);
      wire.crossing = {sides[0].virtual_entity, sides[1].virtual_entity};
      classification.parameters = sides[0].parameters;
      classification.second = sides[1].parameters;
    }
    wire.entities.insert(wire.entities.end(), feature.along.entities.begin(), feature.along.entities.end());
    boundary.edge_classifications.push_back(classification);
  }
  for (Wire& wire : boundary.wires) tidy_set(wire.entities);
}

/// The CAD's own corner if there is one. Otherwise the point near the vertex that all its virtual entities share.
Vec3 corner_at(const Builder& builder, std::int32_t vertex) {
  const PlacedBoundary& placed = builder.placed;
  std::vector<const CurveSegment*> segments;
  std::vector<Classification> classifications;
  const auto features = builder.ending.find(vertex);
  for (const mesh::Incidence& incidence : placed.boundary_mesh.vertex_faces.of(vertex)) {
    const Role role = role_of(builder, incidence);
    if (role == Role::cad && placed.boundary_mesh.dimension == 2) segments.push_back(&builder.lines[incidence.element]);
    if (!slides(role) || (role == Role::cad && features != builder.ending.end())) continue;
    classifications.insert(role == Role::cad ? classifications.end() : classifications.begin(),
                           builder.boundary.face_classifications[incidence.element]);
  }
  if (features != builder.ending.end()) {
    for (const std::int32_t edge : features->second) {
      if (builder.features.at(edge).kind == FeatureEdge::segment) segments.push_back(&builder.features.at(edge).along);
      classifications.push_back(builder.boundary.edge_classifications[edge]);
    }
  }
  if (const std::optional<Vec3> corner = cad_corner_at(placed, vertex, segments)) {
    return in_mesh(builder.boundary, *corner);
  }
  const Vec3 start = in_mesh(builder.boundary, placed.boundary_mesh.points[vertex]);
  Vec3 point = start;
  Vec3 after_one_round;
  for (int round = 0; round < most_corner_rounds; ++round) {
    const Vec3 before = point;
    for (Classification& classification : classifications)
      point = project(builder.boundary, placed.model, classification, point);
    if (round == 0) after_one_round = point;
    if (distance(before, point) <= 1e-14 * builder.boundary.cad_scale * placed.boundary_mesh.diagonal) break;
  }
  // Virtual entities that are nearly tangent meet far away, or nowhere.
  return distance(point, start) <= most_corner_travel * distance(after_one_round, start) ? point : after_one_round;
}

/// The vertices that stand for the model's tips.
std::map<std::int32_t, Vec3> find_tips(const PlacedBoundary& placed) {
  std::map<std::int32_t, Vec3> tips;
  if (placed.boundary_mesh.dimension == 2 || placed.model.tips.empty()) return tips;
  std::vector<std::int32_t> on_borders;
  for (std::int32_t vertex = 0; vertex < std::ssize(placed.boundary_mesh.points); ++vertex) {
    if (std::ranges::any_of(placed.placement.closest_points[vertex], &cad::ClosestPoint::stopped))
      on_borders.push_back(vertex);
  }
  for (const Vec3& tip : placed.model.tips) {
    const auto gap = [&](std::int32_t vertex) { return distance(placed.boundary_mesh.points[vertex], tip); };
    const auto nearest = std::ranges::min_element(on_borders, {}, gap);
    if (nearest != on_borders.end() && gap(*nearest) < tip_reach * placed.boundary_mesh.sizes[*nearest])
      tips[*nearest] = tip;
  }
  return tips;
}

void classify_vertices(Builder& builder) {
  const PlacedBoundary& placed = builder.placed;
  Boundary& boundary = builder.boundary;
  const std::map<std::int32_t, Vec3> tips = find_tips(placed);
  for (std::int32_t vertex = 0; vertex < std::ssize(placed.boundary_mesh.points); ++vertex) {
    const std::span<const mesh::Incidence> incidences = placed.boundary_mesh.vertex_faces.of(vertex);
    Classification classification = classify_among(builder, incidences, placed.boundary_mesh.points[vertex]);
    const auto features = builder.ending.find(vertex);
    const auto elsewhere = [&](const mesh::Incidence& incidence) {
      return role_of(builder, incidence) != Role::free &&
             boundary.face_classifications[incidence.element].virtual_entity != classification.virtual_entity;
    };
    const bool pinched = features == builder.ending.end() && std::ranges::any_of(incidences, elsewhere);
    const auto tip = features == builder.ending.end() ? tips.find(vertex) : tips.end();
    if (classification.kind == EntityKind::surface && (builder.stays[vertex] || pinched || tip != tips.end())) {
      classification = {EntityKind::corner, static_cast<std::int32_t>(boundary.corners.size())};
      boundary.corners.push_back(tip != tips.end() ? in_mesh(boundary, tip->second) : corner_at(builder, vertex));
    } else if (classification.kind == EntityKind::surface && placed.named.pinned.contains(vertex)) {
      classification = {EntityKind::corner, static_cast<std::int32_t>(boundary.corners.size())};
      boundary.corners.push_back(in_mesh(boundary, placed.boundary_mesh.points[vertex]));
    } else if (classification.kind == EntityKind::surface && features != builder.ending.end()) {
      classification = boundary.edge_classifications[features->second[0]];
      const FeatureEdge& feature = builder.features.at(features->second[0]);
      if (feature.kind == FeatureEdge::segment) classification.parameters = feature.along.end_at(vertex).parameters;
      project(boundary, placed.model, classification, in_mesh(boundary, placed.boundary_mesh.points[vertex]));
    }
    boundary.vertex_classifications.push_back(classification);
  }
}

/// Where only part of a group lacks CAD, that part keeps its vertices. But its faces and edges that touch the rest bend
/// with the cells, or they would meet it in a step.
void free_rims_of_holes(const PlacedBoundary& placed, Boundary& boundary) {
  const BoundaryMesh& boundary_mesh = placed.boundary_mesh;
  std::set<std::int32_t> groups_on_cad;
  for (std::size_t f = 0; f < boundary_mesh.faces.size(); ++f) {
    if (placed.roles.of_faces[f] == Role::cad) groups_on_cad.insert(boundary_mesh.faces[f].group);
  }
  const auto moves = [&](std::int32_t vertex) {
    return boundary.vertex_classifications[vertex].kind >= EntityKind::corner;
  };
  const auto in_hole = [&](const mesh::Incidence& face) {
    return placed.roles.of_faces[face.element] == Role::bare &&
           groups_on_cad.contains(boundary_mesh.faces[face.element].group);
  };
  for (std::int32_t f = 0; f < std::ssize(boundary_mesh.faces); ++f) {
    if (in_hole({f, 0}) && std::ranges::any_of(boundary_mesh.faces[f].corners(), moves))
      boundary.face_classifications[f].kind = EntityKind::free;
  }
  for (std::int32_t edge = 0; edge < boundary_mesh.edges.size(); ++edge) {
    const auto [a, b, none] = boundary_mesh.edges.corners[edge];
    if (std::ranges::all_of(boundary_mesh.edge_faces.of(edge), in_hole) && (moves(a) || moves(b)))
      boundary.edge_classifications[edge].kind = EntityKind::free;
  }
}

}  // namespace

void build_virtual_geometry(const PlacedBoundary& placed, Boundary& boundary) {
  Builder builder{placed, boundary, {}, {}, {}, std::vector<bool>(placed.boundary_mesh.points.size())};
  if (placed.boundary_mesh.dimension == 3) {
    builder.features = find_feature_edges(placed);
    builder.ending = features_at_vertices(placed.boundary_mesh, builder.features);
    mark_corners_3d(builder);
  } else {
    mark_corners_2d(builder);
  }
  build_surfaces(builder);
  build_wires(builder);
  classify_vertices(builder);
  free_rims_of_holes(placed, boundary);
}

}  // namespace curvet::boundary
