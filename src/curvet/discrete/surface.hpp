#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <unordered_map>
#include <vector>

#include "curvet/discrete/facets.hpp"
#include "curvet/discrete/local_fit.hpp"
#include "curvet/discrete/polynomial.hpp"

namespace curvet::discrete {

enum class Joint : std::uint8_t {
  smooth,
  seam,  ///< A border between groups, or a named edge, across which the surface is smooth.
  sharp  ///< A fold, a rim, or the edge of a plane.
};

/// Faces that smooth edges join.
struct Region {
  std::int32_t first_face = 0;
  std::optional<Vec3> normal;  ///< If it is a plane, through the first corner of that face.
  std::int32_t size = 0;       ///< In faces.
};

/// The faces, with all that is known of the surface through them. A fan is the faces round a vertex that no sharp edge
/// parts. Each has a fit, which is made when it is first needed, so that the cost follows the part in use.
struct Surface {
  Facets facets;
  Topology topology;
  std::vector<Joint> joints;            ///< For each edge.
  std::vector<std::int32_t> fans;       ///< For each corner, at 4 * face + corner: the first of its fan.
  std::vector<double> lifts;            ///< For each vertex: a bound on how far the surface lies from its faces.
  std::vector<bool> tips;               ///< For each vertex: the surface has no normal there.
  std::vector<std::int32_t> region_of;  ///< For each face.
  std::vector<Region> regions;
  mutable std::vector<std::int32_t> fit_of;  ///< For each fan: its place in `fits`, or -1.
  mutable std::deque<std::optional<LocalFit>> fits;
  mutable std::unordered_map<std::int32_t, Polynomial> shapes;  ///< Of given faces.
};

inline Joint joint_at(const Surface& surface, const mesh::Incidence& side) {
  return surface.joints[surface.topology.edges.of(side.element)[side.local]];
}

inline std::int32_t fan_at(const Surface& surface, const mesh::Incidence& corner) {
  return surface.fans[4 * corner.element + corner.local];
}

/// Find the fans and the lifts from the joints, and forget the fits.
void make_fans(Surface& surface);

/// The fit at a face's corner. There is none at a tip, or where the vertices lie on no smooth surface.
const std::optional<LocalFit>& fit_at(const Surface& surface, mesh::Incidence corner);

/// The greatest of its corners'.
double lift_of(const Surface& surface, const Facet& face);

const Polynomial& given_shape(const Surface& surface, std::int32_t face);
Vec3 given_normal(const Surface& surface, std::int32_t face, double u, double v);

}  // namespace curvet::discrete
