#pragma once

#include "curvet/discrete/surface.hpp"

namespace curvet::discrete {

/// Find the sharp edges, tips, planes and regions. An edge at which the surface folds by over `feature_angle`, in
/// radians, is sharp.
Surface find_features(Facets facets, double feature_angle);

/// On a coarse mesh, faces meet at an angle where the surface is smooth. A fold is the surface's own if fits from its
/// two sides still show this share of it,
inline constexpr double own_fold = 0.5;
/// and this much, in radians.
inline constexpr double least_own_fold = 0.035;

/// Nor is it, if the faces on both sides are about as wide and go on to turn about as far, as those of a coarse pipe
/// do.
inline bool is_alike(double a, double b) { return a < 2 * b && b < 2 * a; }

/// That holds below twice the feature angle. So by default a heptagon is a circle, and a hexagon is not.
inline double most_even_fold(double feature_angle) { return 1.95 * feature_angle; }

}  // namespace curvet::discrete
