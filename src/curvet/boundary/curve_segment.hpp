#pragma once

#include "curvet/boundary/roles.hpp"
#include "curvet/mesh/attachments.hpp"

namespace curvet::boundary {

/// What is known of a boundary mesh once its faces are placed. All of it is in the model's coordinates.
struct PlacedBoundary {
  const BoundaryMesh& boundary_mesh;
  const cad::Model& model;
  const Placement& placement;
  const Roles& roles;
  const BoundaryOptions& options;
  mesh::NamedVertices named;  ///< By their numbers on the boundary.
};

/// A fold of more than this is sharp.
inline constexpr double sharp_angle = 15 * degrees;

/// One of less than this is what a CAD system leaves at a smooth joint.
inline constexpr double smooth_angle = 0.1 * degrees;

/// A straight edge of the mesh that runs along CAD edges: part of a wire in 3D, a face in 2D.
struct CurveSegment {
  std::array<std::int32_t, 2> vertices{};
  cad::CadParameters middle;
  std::array<cad::ClosestPoint, 2> ends;  ///< Their directions point into the segment.
  std::vector<std::int32_t> entities;     ///< The CAD edges along it.

  [[nodiscard]] const cad::ClosestPoint& end_at(std::int32_t vertex) const {
    return ends[vertex == vertices[0] ? 0 : 1];
  }
};

CurveSegment make_segment(const PlacedBoundary& placed, const std::array<std::int32_t, 2>& vertices,
                          const cad::CadParameters& middle);

/// Whether two segments meet at a corner: a kink or, unless they are in `joined`, a jump in curvature.
bool meet_at_corner(const PlacedBoundary& placed, std::int32_t vertex, const CurveSegment& first,
                    const CurveSegment& second);

/// The end of one of the segments' CAD edges that the vertex stands for, if any.
std::optional<Vec3> cad_corner_at(const PlacedBoundary& placed, std::int32_t vertex,
                                  std::span<const CurveSegment* const> segments);

/// Whether the curvatures on two sides of a joint differ. If not, it is only a seam.
bool curvatures_differ(const PlacedBoundary& placed, const Vec3& first, const Vec3& second);

/// Whether one of the sets holds the numbers of both entities, and these differ.
bool listed_together(const cad::Model& model, const std::vector<std::vector<int>>& sets, std::int32_t a,
                     std::int32_t b);

}  // namespace curvet::boundary
