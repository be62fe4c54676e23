#pragma once

#include <functional>

#include "curvet/discrete/walk.hpp"

namespace curvet::discrete {

/// The surface over a face is where the fits of its corners, weighted as at the foot, sum to zero.
Level level_at(const Surface& surface, const Foot& foot, const Vec3& point);

/// Whether the fits of a face's corners tell of one smooth surface over it. They do not where the faces are too coarse
/// for the shape, as where one spans a leading edge.
bool fits_agree(const Surface& surface, std::int32_t face);

/// A point of the surface.
struct Contact {
  Foot foot;
  Vec3 point;
  Vec3 normal;
};

/// Go from a face to the nearest point of its region's surface, which runs on a little past the faces. It stops early
/// at the first contact that `is_outside`.
Contact nearest_contact(const Surface& surface, std::int32_t face, const Vec3& point,
                        const std::function<bool(const Contact&)>& is_outside = {});

/// Its curvature vector in a tangent direction.
Vec3 curvature_along(const Surface& surface, std::int32_t face, double u, double v, const Vec3& along);

}  // namespace curvet::discrete
