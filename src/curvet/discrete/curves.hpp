#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "curvet/discrete/surface.hpp"

namespace curvet::discrete {

/// One edge of a curve.
struct Segment {
  std::array<std::int32_t, 2> ends{};
  std::int32_t edge = -1;  ///< Of the faces; a line of a 2D mesh has none.
  std::int32_t group = mesh::no_group;
  std::int32_t curve = 0;
  std::vector<Vec3> given;  ///< Its nodes in Gmsh's order, if it keeps a shape.
  Polynomial shape;
};

/// A chain of segments with no corner inside.
struct Curve {
  std::int32_t first = 0;
  std::int32_t count = 0;
  bool closed = false;
  bool straight = false;
};

struct Curves {
  std::vector<Segment> segments;  ///< One curve's after another's, each in its order.
  std::vector<Curve> curves;
  std::unordered_map<std::int32_t, std::int32_t> segment_of;  ///< By edge.
  /// For each vertex: it is on a short curve that may well be a fault of the mesh. That curve is left straight.
  std::vector<bool> on_stray;
};

/// Along the edges that are not smooth, and the lines of a 2D mesh.
Curves find_curves(const Surface& surface, double feature_angle);

/// The nearest place on a curve, found downhill from one of its segments.
struct CurveFoot {
  std::int32_t segment = 0;
  double u = 0;
  cad::Jet jet;
  bool at_end = false;  ///< The curve ends short of the point.
};
CurveFoot descend_curve(const Curves& curves, std::int32_t segment, double u, const Vec3& point);

}  // namespace curvet::discrete
