#include "curvet/boundary/feature_edges.hpp"

#include <algorithm>
#include <set>

#include "curvet/base/disjoint_sets.hpp"

namespace curvet::boundary {
namespace {

// The shares and cosines are from trials on real models.
constexpr double loose_fit = 0.15;  // how far a mesh edge's ends may lie from a sharp CAD edge, over its length
constexpr double tight_fit = 1e-3;  // the same for a smooth one, beyond their distance from the faces
constexpr double edge_reach = 0.6;  // over a ridge's length; just past the sag of a half circle
// Over that length; so much farther than the nearest is still a candidate.
constexpr double search_slack = 0.4;
constexpr double least_edge_cosine = 0.7;  // between a ridge and a CAD edge that it may follow
constexpr double end_noise = 1e-5;         // over a ridge's length; its ends are no better known
constexpr double face_noise = 1e-4;        // the same between a CAD edge and its faces, which files fit less well
constexpr double outside_step = 1.2;       // over a ridge's length; far enough to be outside a sharp nose
constexpr double crossing_fit = 0.02;      // over a ridge's length, from each of two surfaces that cross there
constexpr double least_corner_area = 0.4;  // that two wires must leave of a face's corner

/// One edge of the boundary mesh, and the two faces that tell most about it.
struct Ridge {
  std::array<std::int32_t, 2> vertices;
  std::array<mesh::Incidence, 2> incidences;
  Vec3 middle;
  Vec3 chord;
  bool divides = false;  ///< It is named, groups or roles differ there, or it has not just two faces.
};

Role role_of(const PlacedBoundary& placed, const mesh::Incidence& incidence) {
  return placed.roles.of_faces[incidence.element];
}

std::int32_t entity_of(const PlacedBoundary& placed, const mesh::Incidence& incidence) {
  return role_of(placed, incidence) == Role::cad ? placed.placement.projections[incidence.element].parameters.entity
                                                 : -1;
}

std::optional<Ridge> ridge_at(const PlacedBoundary& placed, std::int32_t edge) {
  const BoundaryMesh& boundary_mesh = placed.boundary_mesh;
  std::optional<Ridge> ridge;
  int count = 0;
  for (const mesh::Incidence& incidence : boundary_mesh.edge_faces.of(edge)) {
    if (role_of(placed, incidence) == Role::held) return {};
    if (role_of(placed, incidence) == Role::free) continue;
    if (!ridge) {
      const auto [a, b, none] = boundary_mesh.edges.corners[edge];
      ridge = {{a, b},
               {incidence, incidence},
               0.5 * (boundary_mesh.points[a] + boundary_mesh.points[b]),
               boundary_mesh.points[b] - boundary_mesh.points[a]};
    }
    mesh::Incidence& first = ridge->incidences[0];
    mesh::Incidence& second = ridge->incidences[1];
    const auto across = [&](const mesh::Incidence& other) {
      return norm(cross(boundary_mesh.faces[first.element].normal, boundary_mesh.faces[other.element].normal));
    };
    if (++count <= 2 || (role_of(placed, incidence) <= role_of(placed, second) && across(incidence) > across(second)))
      second = incidence;
    if (role_of(placed, second) < role_of(placed, first)) std::swap(first, second);
  }
  if (!ridge) return {};
  const auto [first, second] = ridge->incidences;
  ridge->divides = count != 2 || placed.named.edges.contains({ridge->vertices[0], ridge->vertices[1]}) ||
                   boundary_mesh.faces[first.element].group != boundary_mesh.faces[second.element].group ||
                   role_of(placed, first) != role_of(placed, second) ||
                   boundary_mesh.faces[first.element].origin != boundary_mesh.faces[second.element].origin ||
                   placed.roles.plane_of[first.element] != placed.roles.plane_of[second.element];
  return ridge;
}

/// The place nearest to `point` on whatever lies under a face, with a normal on the side of the face's own.
cad::ClosestPoint side_at(const PlacedBoundary& placed, const mesh::Incidence& incidence, const Vec3& point) {
  if (role_of(placed, incidence) != Role::cad) {
    const BoundaryFace& face = placed.boundary_mesh.faces[incidence.element];
    return {{}, point, face.normal};
  }
  const FaceProjection& projection = placed.placement.projections[incidence.element];
  cad::ClosestPoint closest = cad::descend(placed.model, projection.parameters, point);
  const std::int8_t facing = placed.placement.facing[projection.parameters.entity];
  if (facing != 0 ? facing < 0 : projection.cosine < 0) closest.direction = -closest.direction;
  return closest;
}

double fold_at(const PlacedBoundary& placed, const Ridge& ridge, const Vec3& point) {
  return angle_between(side_at(placed, ridge.incidences[0], point).direction,
                       winding(placed.boundary_mesh, ridge.incidences[0], ridge.incidences[1]) *
                           side_at(placed, ridge.incidences[1], point).direction);
}

/// The CAD edge near a point that best holds both ends, runs along the ridge, and lies on the CAD on either side.
std::optional<CurveSegment> follow_near(const PlacedBoundary& placed, const Ridge& ridge, const Vec3& point) {
  const double length = norm(ridge.chord);
  const auto& closest_points = placed.placement.closest_points;
  const double noise =
      2 * std::max(closest_points[ridge.vertices[0]][0].distance, closest_points[ridge.vertices[1]][0].distance);
  const double reach = edge_reach * length + noise + 0.5 * distance(point, ridge.middle);
  const auto is_on_file = [&](const mesh::Incidence& side) {
    return role_of(placed, side) == Role::cad && placed.boundary_mesh.faces[side.element].origin == cad::Origin::file;
  };
  const cad::Origin origin =
      std::ranges::any_of(ridge.incidences, is_on_file) ? cad::Origin::file : cad::Origin::rebuilt;
  std::optional<cad::ClosestPoint> best;
  double least = Box::far;
  for (const cad::ClosestPoint& closest :
       cad::closest_points_near(placed.model, point, {1, reach, search_slack * length, {}, {}, origin})) {
    const double cosine = std::abs(dot(closest.direction, ridge.chord)) / length;
    if (cosine < least_edge_cosine) continue;
    double off_ends = 0;
    double off_faces = 0;
    for (int i = 0; i < 2; ++i) {
      const cad::ClosestPoint end =
          cad::descend(placed.model, closest.parameters, placed.boundary_mesh.points[ridge.vertices[i]]);
      off_ends = std::max(off_ends, end.distance / length);
      off_faces = std::max(off_faces, side_at(placed, ridge.incidences[i], closest.point).distance / length);
    }
    if (origin == cad::Origin::rebuilt && off_ends > end_noise) continue;  // it passes through its own vertices
    if (off_faces > loose_fit && off_ends > tight_fit) continue;           // a sloppy edge may stand off its own faces
    const double unfitness = std::log10(std::min(off_ends, loose_fit) + end_noise) +
                             std::log10(off_faces + face_noise) + turn_weight * (1 - cosine) +
                             2 * closest.distance / length;
    if (unfitness < least) {
      least = unfitness;
      best = closest;
    }
  }
  if (!best) return {};
  CurveSegment segment = make_segment(placed, ridge.vertices, best->parameters);
  if (std::max(segment.ends[0].distance, segment.ends[1].distance) > loose_fit * length + noise) return {};
  return segment;
}

bool fits_tightly(const PlacedBoundary& placed, const Ridge& ridge, const CurveSegment& segment) {
  return std::ranges::all_of(ridge.vertices, [&](std::int32_t vertex) {
    const std::vector<cad::ClosestPoint>& closest_points = placed.placement.closest_points[vertex];
    return segment.end_at(vertex).distance <= tight_fit * norm(ridge.chord) + 2 * closest_points[0].distance;
  });
}

/// Inside a sharp nose, the nearest points to an edge's middle are on the flanks. The tip is nearest only from outside.
std::optional<CurveSegment> follow(const PlacedBoundary& placed, const Ridge& ridge) {
  std::optional<CurveSegment> segment = follow_near(placed, ridge, ridge.middle);
  if (segment || !ridge.divides) return segment;
  for (const mesh::Incidence& incidence : ridge.incidences) {
    for (const double way : {-outside_step, outside_step}) {
      const Vec3 outside =
          ridge.middle + way * norm(ridge.chord) * placed.boundary_mesh.faces[incidence.element].normal;
      segment = follow_near(placed, ridge, outside);
      if (segment && fits_tightly(placed, ridge, *segment)) return segment;
    }
  }
  return {};
}

/// Whether the surface goes on across the segment with the same normal and curvature.
bool is_seam(const PlacedBoundary& placed, const Ridge& ridge, const cad::ClosestPoint& middle, double fold) {
  if (fold > smooth_angle) return false;
  std::array<Vec3, 2> curvatures;
  for (int i = 0; i < 2; ++i) {
    const cad::ClosestPoint side = side_at(placed, ridge.incidences[i], middle.point);
    curvatures[i] = cad::curvature_at(placed.model, side.parameters, cross(side.direction, middle.direction));
  }
  return !curvatures_differ(placed, curvatures[0], curvatures[1]);
}

bool is_crossing(const PlacedBoundary& placed, const Ridge& ridge) {
  if (role_of(placed, ridge.incidences[1]) == Role::bare) return false;
  for (const std::int32_t vertex : ridge.vertices) {
    const Vec3& point = placed.boundary_mesh.points[vertex];
    if (std::sin(fold_at(placed, ridge, point)) < std::sin(sharp_angle)) return false;
    for (const mesh::Incidence& incidence : ridge.incidences) {
      if (side_at(placed, incidence, point).distance > crossing_fit * norm(ridge.chord)) return false;
    }
  }
  return true;
}

bool lists(const PlacedBoundary& placed, const std::vector<int>& numbers, const CurveSegment& segment) {
  return std::ranges::count(numbers, placed.model.entities[segment.middle.entity].number) > 0;
}

std::optional<FeatureEdge> feature_at(const PlacedBoundary& placed, const Ridge& ridge) {
  const std::int32_t first = entity_of(placed, ridge.incidences[0]);
  const std::int32_t second = entity_of(placed, ridge.incidences[1]);
  const auto on_border = [&](std::int32_t vertex) {
    return std::ranges::any_of(placed.placement.closest_points[vertex], &cad::ClosestPoint::stopped);
  };
  if (!ridge.divides && first == second && (first < 0 || !std::ranges::all_of(ridge.vertices, on_border))) return {};

  FeatureEdge feature{FeatureEdge::border, false, {ridge.incidences[0].element, ridge.incidences[1].element}};
  std::optional<FeatureEdge> otherwise = ridge.divides ? std::optional(feature) : std::nullopt;
  if (listed_together(placed.model, placed.options.joined, first, second)) return otherwise;
  const std::optional<CurveSegment> segment = first >= 0 ? follow(placed, ridge) : std::nullopt;
  if (!segment) {
    if ((first == second && first >= 0) || !is_crossing(placed, ridge)) return otherwise;
    feature.kind = FeatureEdge::crossing;
    return feature;
  }
  if (lists(placed, placed.options.dropped_edges, *segment)) return otherwise;

  const cad::ClosestPoint middle = cad::evaluate_at(placed.model, segment->middle);
  const double fold = fold_at(placed, ridge, middle.point);
  const bool asked = lists(placed, placed.options.kept_edges, *segment) ||
                     listed_together(placed.model, placed.options.parted, first, second);
  const bool tight = fits_tightly(placed, ridge, *segment);
  if (!tight && role_of(placed, ridge.incidences[1]) == Role::plane && is_crossing(placed, ridge)) {
    feature.kind = FeatureEdge::crossing;
    return feature;
  }
  feature.optional = !ridge.divides && !asked && fold < sharp_angle;
  if (!tight && first == second && fold < sharp_angle) return otherwise;
  if (feature.optional && (!tight || is_seam(placed, ridge, middle, fold))) return {};
  feature.kind = FeatureEdge::segment;
  feature.along = *segment;
  return feature;
}

/// Whether two segments would pinch the face between them shut, or open it flat.
bool flatten_face(const BoundaryMesh& boundary_mesh, std::int32_t vertex, const CurveSegment& first,
                  const CurveSegment& second) {
  const auto chord = [&](const CurveSegment& segment) {
    return normalised(boundary_mesh.points[segment.vertices[0] + segment.vertices[1] - vertex] -
                      boundary_mesh.points[vertex]);
  };
  const Vec3 straight = cross(chord(first), chord(second));
  const Vec3 curved = cross(first.end_at(vertex).direction, second.end_at(vertex).direction);
  return dot(curved, straight) < least_corner_area * dot(straight, straight);
}

/// Drop each chain of optional segments that spoils a face, or that ends in the open.
void drop_optional_features(const BoundaryMesh& boundary_mesh, FeatureEdges& features) {
  DisjointSets chains(boundary_mesh.edges.size());
  std::vector<std::int32_t> harmful;
  for (const auto& [vertex, edges] : features_at_vertices(boundary_mesh, features)) {
    if (edges.size() == 1) harmful.push_back(edges[0]);
    if (edges.size() == 2 && features[edges[0]].optional && features[edges[1]].optional)
      chains.join(edges[0], edges[1]);
    for (const mesh::Incidence& incidence : boundary_mesh.vertex_faces.of(vertex)) {
      const std::span<const std::int32_t> own = boundary_mesh.edges.of(incidence.element);
      const auto after = features.find(own[incidence.local]);
      const auto before = features.find(own[(incidence.local + own.size() - 1) % own.size()]);
      if (after == features.end() || before == features.end()) continue;
      if (after->second.kind != FeatureEdge::segment || before->second.kind != FeatureEdge::segment) continue;
      if (flatten_face(boundary_mesh, vertex, after->second.along, before->second.along)) {
        harmful.insert(harmful.end(), {after->first, before->first});
      }
    }
  }
  std::set<std::int32_t> dropped;
  for (const std::int32_t edge : harmful) dropped.insert(chains.root(edge));
  std::erase_if(features,
                [&](const auto& entry) { return entry.second.optional && dropped.contains(chains.root(entry.first)); });
}

}  // namespace

FeatureEdges find_feature_edges(const PlacedBoundary& placed) {
  FeatureEdges features;
  for (std::int32_t edge = 0; edge < placed.boundary_mesh.edges.size(); ++edge) {
    const std::optional<Ridge> ridge = ridge_at(placed, edge);
    if (!ridge) continue;
    if (std::optional<FeatureEdge> feature = feature_at(placed, *ridge)) features.emplace(edge, std::move(*feature));
  }
  drop_optional_features(placed.boundary_mesh, features);
  return features;
}

std::map<std::int32_t, std::vector<std::int32_t>> features_at_vertices(const BoundaryMesh& boundary_mesh,
                                                                       const FeatureEdges& features) {
  std::map<std::int32_t, std::vector<std::int32_t>> edges;
  for (const auto& [edge, feature] : features) {
    if (feature.kind == FeatureEdge::border) continue;
    for (int i = 0; i < 2; ++i) edges[boundary_mesh.edges.corners[edge][i]].push_back(edge);
  }
  return edges;
}

}  // namespace curvet::boundary
