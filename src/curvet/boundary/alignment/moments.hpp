#pragma once

#include <span>
#include <vector>

#include "curvet/cad/placing.hpp"

namespace curvet::boundary::inline alignment {

/// The mean and the principal axes of some weighted points.
struct Moments {
  Vec3 mean;
  Rows axes;   ///< Right-handed, in the order of `radii`.
  Vec3 radii;  ///< Root mean square, ascending.
};

Moments moments_of(std::span<const cad::Sample> samples);

/// Whether two shapes may be the same but for their position and size.
bool look_alike(const Moments& a, const Moments& b);

/// Rotations that take the axes of one shape to those of another like it. Where two or three radii are about equal,
/// their axes mean nothing, and many rotations are offered. The identity is among them. In 2D they keep the xy plane.
std::vector<Rows> rotations_between(const Moments& from, const Moments& to, int dimension);

}  // namespace curvet::boundary::inline alignment
