#include "curvet/boundary/curve_segment.hpp"

#include <algorithm>

namespace curvet::boundary {
namespace {

// The shares and cosines are from trials on real models.
constexpr double least_alignment = 0.6;   // cosine between a chord and a CAD edge that it may follow
constexpr double exact_fit = 1e-3;        // over a segment's length; meshers put vertices nearer than this
constexpr double search_reach = 0.3;      // over the chord; the sag of an arc of 120 degrees
constexpr double corner_reach = 0.05;     // of the shortest segment, within which a CAD corner is the vertex's
constexpr double curvature_jump = 0.05;   // relative; two fits of one smooth shape differ by less
constexpr double least_curvature = 1e-3;  // times the mesh's diagonal; less is flat

double length_of(const BoundaryMesh& boundary_mesh, const CurveSegment& segment) {
  return distance(boundary_mesh.points[segment.vertices[0]], boundary_mesh.points[segment.vertices[1]]);
}

/// The closest point on a CAD edge that runs about along `chord`.
std::optional<cad::ClosestPoint> closest_along(const cad::Model& model, cad::Origin origin, const Vec3& point,
                                               const Vec3& chord, double reach) {
  const auto along = [way = normalised(chord)](const cad::ClosestPoint& closest) {
    return std::abs(dot(closest.direction, way)) > least_alignment;
  };
  const std::vector<cad::ClosestPoint> closest_points =
      cad::closest_points_near(model, point, {1, reach, 0, {}, along, origin});
  return closest_points.empty() ? std::nullopt : std::optional(closest_points[0]);
}

}  // namespace

CurveSegment make_segment(const PlacedBoundary& placed, const std::array<std::int32_t, 2>& vertices,
                          const cad::CadParameters& middle) {
  const cad::Model& model = placed.model;
  const std::array points{placed.boundary_mesh.points[vertices[0]], placed.boundary_mesh.points[vertices[1]]};
  const Vec3 chord = points[1] - points[0];
  const double sense = dot(cad::evaluate_at(model, middle).direction, chord);
  const cad::Origin origin = cad::origin_of(model, middle.entity);
  CurveSegment segment{vertices, middle, {}, {middle.entity}};
  for (int i = 0; i < 2; ++i) {
    cad::ClosestPoint& end = segment.ends[i] = cad::descend(model, middle, points[i]);
    double forward = sense;
    // The segment may step over the end of its CAD edge, onto others.
    if (end.distance > exact_fit * norm(chord)) {
      const std::optional<cad::ClosestPoint> nearer =
          closest_along(model, origin, points[i], chord, 0.5 * end.distance);
      if (nearer && (end.stopped || nearer->parameters.entity == middle.entity)) {
        end = *nearer;
        forward = dot(end.direction, chord);
        for (const double fraction : {0.0, 0.1, 0.2, 0.3, 0.4}) {
          const Vec3 between = points[i] + fraction * (points[1 - i] - points[i]);
          const std::optional<cad::ClosestPoint> closest =
              closest_along(model, origin, between, chord, search_reach * norm(chord));
          if (closest) segment.entities.push_back(closest->parameters.entity);
        }
      }
    }
    if ((forward < 0) == (i == 0)) end.direction = -end.direction;
  }
  return segment;
}

bool meet_at_corner(const PlacedBoundary& placed, std::int32_t vertex, const CurveSegment& first,
                    const CurveSegment& second) {
  const cad::ClosestPoint& a = first.end_at(vertex);
  const cad::ClosestPoint& b = second.end_at(vertex);
  const std::array segments{&first, &second};
  const std::optional<Vec3> corner = cad_corner_at(placed, vertex, segments);
  if (!corner) return false;
  if (placed.boundary_mesh.dimension == 2) {
    if (listed_together(placed.model, placed.options.joined, a.parameters.entity, b.parameters.entity)) return false;
    if (listed_together(placed.model, placed.options.parted, a.parameters.entity, b.parameters.entity)) return true;
  }
  const double turn = angle_between(a.direction, -b.direction);
  if (turn > sharp_angle) return true;
  const double shorter = std::min(length_of(placed.boundary_mesh, first), length_of(placed.boundary_mesh, second));
  if (distance(*corner, a.point) + distance(*corner, b.point) > exact_fit * shorter) return false;
  return turn > smooth_angle || curvatures_differ(placed, cad::curvature_at(placed.model, a.parameters, {}),
                                                  cad::curvature_at(placed.model, b.parameters, {}));
}

std::optional<Vec3> cad_corner_at(const PlacedBoundary& placed, std::int32_t vertex,
                                  std::span<const CurveSegment* const> segments) {
  const Vec3& point = placed.boundary_mesh.points[vertex];
  double shortest = Box::far;
  double misfit = 0;
  for (const CurveSegment* segment : segments) {
    shortest = std::min(shortest, length_of(placed.boundary_mesh, *segment));
    misfit = std::max(misfit, segment->end_at(vertex).distance);
  }
  double reach = std::max(corner_reach * shortest, 3 * misfit);
  std::optional<Vec3> corner;
  for (const CurveSegment* segment : segments) {
    for (const Vec3& end : cad::ends_of(placed.model, segment->end_at(vertex).parameters.entity)) {
      const Vec3& other = placed.boundary_mesh.points[segment->vertices[0] + segment->vertices[1] - vertex];
      if (distance(end, point) > std::min(reach, 0.5 * distance(end, other))) continue;
      reach = distance(end, point);
      corner = end;
    }
  }
  return corner;
}

bool curvatures_differ(const PlacedBoundary& placed, const Vec3& first, const Vec3& second) {
  return distance(first, second) >
         curvature_jump * std::max(norm(first), norm(second)) + least_curvature / placed.boundary_mesh.diagonal;
}

bool listed_together(const cad::Model& model, const std::vector<std::vector<int>>& sets, std::int32_t a,
                     std::int32_t b) {
  if (a < 0 || b < 0 || model.entities[a].number == model.entities[b].number) return false;
  return std::ranges::any_of(sets, [&](const std::vector<int>& set) {
    return std::ranges::count(set, model.entities[a].number) > 0 &&
           std::ranges::count(set, model.entities[b].number) > 0;
  });
}

}  // namespace curvet::boundary
