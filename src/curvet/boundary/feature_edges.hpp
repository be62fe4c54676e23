#pragma once

#include <map>

#include "curvet/boundary/curve_segment.hpp"

namespace curvet::boundary {

/// An edge of a 3D boundary mesh across which nodes do not simply slide.
struct FeatureEdge {
  enum Kind : std::uint8_t {
    segment,   ///< It runs along CAD edges.
    crossing,  ///< Two surfaces cross there, with no CAD edge.
    border,    ///< A group or a role ends there, on nothing that the CAD marks. Its vertices stay.
  };
  Kind kind = border;
  bool optional = false;                ///< Smooth and inside one group.
  std::array<std::int32_t, 2> faces{};  ///< Two of the boundary mesh's faces there, those on the CAD first.
  CurveSegment along;
};

/// By their number in BoundaryMesh::edges.
using FeatureEdges = std::map<std::int32_t, FeatureEdge>;

FeatureEdges find_feature_edges(const PlacedBoundary& placed);

/// The feature edges, other than borders, that end at each vertex that has any.
std::map<std::int32_t, std::vector<std::int32_t>> features_at_vertices(const BoundaryMesh& boundary_mesh,
                                                                       const FeatureEdges& features);

}  // namespace curvet::boundary
