#pragma once

#include <cstdint>
#include <optional>

#include "curvet/discrete/surface.hpp"

namespace curvet::discrete {

/// The place on a face that is nearest to some point.
struct Foot {
  std::int32_t face = 0;
  double u = 0;  ///< As in the reference triangle or square.
  double v = 0;
  Vec3 point;
  double distance = Box::far;
  std::int32_t side = -1;    ///< The side that it lies on, if any,
  std::int32_t corner = -1;  ///< or the corner.
};

/// On the straight face.
Foot flat_foot(const Facets& facets, std::int32_t face, const Vec3& point);

/// The same, but on its given shape if it has one.
Foot foot_on(const Surface& surface, std::int32_t face, const Vec3& point);

/// A nearer foot on a face of the same region that this foot touches.
std::optional<Foot> step_down(const Surface& surface, const Foot& foot, const Vec3& point);

/// Step down from a face for as long as that is possible.
Foot walk(const Surface& surface, std::int32_t face, const Vec3& point);

/// The weights of a face's corners at these parameters.
inline std::array<double, 4> weights_at(const Facet& face, double u, double v) {
  return face.count == 3 ? std::array{1 - u - v, u, v, 0.0}
                         : std::array{(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v};
}

inline Vec3 flat_point(const Facets& facets, const Facet& face, double u, double v) {
  const std::array<double, 4> weights = weights_at(face, u, v);
  Vec3 offset;
  for (int i = 1; i < face.count; ++i) offset += weights[i] * (corner_of(facets, face, i) - corner_of(facets, face, 0));
  return corner_of(facets, face, 0) + offset;
}

}  // namespace curvet::discrete
