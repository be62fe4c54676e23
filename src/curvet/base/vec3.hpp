#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

namespace curvet::inline base {

/// A point or direction. 2D meshes use it too, with a constant z.
struct Vec3 {
  std::array<double, 3> xyz{};

  constexpr Vec3() = default;
  constexpr Vec3(double x, double y, double z) : xyz{x, y, z} {}
  constexpr double& operator[](std::size_t i) { return xyz[i]; }
  constexpr double operator[](std::size_t i) const { return xyz[i]; }
  bool operator==(const Vec3&) const = default;
};

inline Vec3 operator+(const Vec3& a, const Vec3& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Vec3 operator-(const Vec3& a, const Vec3& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Vec3 operator-(const Vec3& a) { return {-a[0], -a[1], -a[2]}; }
inline Vec3 operator*(double s, const Vec3& a) { return {s * a[0], s * a[1], s * a[2]}; }
inline Vec3 operator/(const Vec3& a, double s) { return {a[0] / s, a[1] / s, a[2] / s}; }
inline Vec3& operator+=(Vec3& a, const Vec3& b) { return a = a + b; }
inline Vec3& operator-=(Vec3& a, const Vec3& b) { return a = a - b; }
inline double dot(const Vec3& a, const Vec3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double norm(const Vec3& a) { return std::sqrt(dot(a, a)); }
inline double distance(const Vec3& a, const Vec3& b) { return norm(a - b); }
inline double angle_between(const Vec3& a, const Vec3& b) { return std::atan2(norm(cross(a, b)), dot(a, b)); }

/// The part of `a` along a unit vector, and the rest.
inline Vec3 part_along(const Vec3& a, const Vec3& unit) { return dot(a, unit) * unit; }
inline Vec3 part_across(const Vec3& a, const Vec3& unit) { return a - part_along(a, unit); }

/// The unit vector along `a`, or zero if `a` is zero.
inline Vec3 normalised(const Vec3& a) {
  const double length = norm(a);
  return length > 0 ? a / length : a;
}

/// Two unit vectors at right angles to a unit vector and to each other. If that lies in the xy plane, so does the
/// first.
inline std::array<Vec3, 2> normals_of(const Vec3& axis) {
  const Vec3 first = normalised(cross(axis, std::abs(axis[2]) < 0.6 ? Vec3{0, 0, 1} : Vec3{1, 0, 0}));
  return {first, cross(axis, first)};
}

/// An axis-aligned box, empty at first.
struct Box {
  static constexpr double far = std::numeric_limits<double>::infinity();
  Vec3 low{far, far, far};
  Vec3 high{-far, -far, -far};
};

inline void extend(Box& box, const Vec3& point) {
  for (int i = 0; i < 3; ++i) {
    if (point[i] < box.low[i]) box.low[i] = point[i];
    if (point[i] > box.high[i]) box.high[i] = point[i];
  }
}
inline double diagonal(const Box& box) { return box.low[0] <= box.high[0] ? distance(box.low, box.high) : 0; }

}  // namespace curvet::inline base
