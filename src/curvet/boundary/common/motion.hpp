#pragma once

#include <span>
#include <vector>

#include "curvet/base/affine.hpp"

namespace curvet::boundary::inline common {

/// A rigid motion as a turn about a line, then a slide. Of a pure translation, the angle is 0.
struct Motion {
  Vec3 axis{0, 0, 1};  ///< Of unit length, with its largest component positive.
  double angle = 0;    ///< In radians, by the right-hand rule.
  Vec3 centre;         ///< The axis's nearest point to the origin.
  Vec3 slide;
};

Affine affine_of(const Motion& motion);
Motion motion_of(const Affine& rigid);

/// The rows of [R | t].
std::vector<std::vector<double>> rows_of(const Affine& map);

/// From such rows, with R made orthogonal to rounding. Throws InputError unless it is a rotation to three digits.
Affine rigid_motion(const std::vector<std::vector<double>>& rows);

Vec3 mean_of(std::span<const Vec3> points);

/// Two points that fix a set's place in space, as offsets from its mean. In 2D the second is the z axis.
struct Landmarks {
  Vec3 mean;
  Vec3 first;
  Vec3 second;
};

/// The places of the point farthest from the mean, and of that farthest from the line through those two.
std::array<std::size_t, 2> pick_landmarks(std::span<const Vec3> points, const Vec3& mean);

/// The motion that takes one set of landmarks to another like it.
Affine motion_between(const Landmarks& from, const Landmarks& to);

/// The largest distance of an image of `from` from its point of `to`.
double misfit_of(const Affine& map, std::span<const Vec3> from, std::span<const Vec3> to);

/// The motion that best takes each point of `from` to that of `to`. Where the points are too noisy to tell the
/// difference, it is made exact: no turn, a coordinate axis, a whole fraction of a turn, no slide.
Affine fit_motion(std::span<const Vec3> from, std::span<const Vec3> to, int dimension);

}  // namespace curvet::boundary::inline common
