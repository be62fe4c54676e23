#pragma once

#include <array>

#include "curvet/base/vec3.hpp"

namespace curvet::inline base {

/// A 3 by 3 matrix.
using Rows = std::array<Vec3, 3>;

inline Rows transposed(const Rows& m) {
  return {Vec3{m[0][0], m[1][0], m[2][0]}, Vec3{m[0][1], m[1][1], m[2][1]}, Vec3{m[0][2], m[1][2], m[2][2]}};
}

inline Rows product(const Rows& a, const Rows& b) {
  Rows result;
  for (int i = 0; i < 3; ++i) result[i] = a[i][0] * b[0] + a[i][1] * b[1] + a[i][2] * b[2];
  return result;
}

/// The map x -> rows * x + shift.
struct Affine {
  Rows rows{Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}};
  Vec3 shift;
};

inline Vec3 turn(const Affine& map, const Vec3& v) {
  return {dot(map.rows[0], v), dot(map.rows[1], v), dot(map.rows[2], v)};
}
inline Vec3 image(const Affine& map, const Vec3& point) { return turn(map, point) + map.shift; }

/// x -> outer(inner(x)).
inline Affine composed(const Affine& outer, const Affine& inner) {
  return {product(outer.rows, inner.rows), image(outer, inner.shift)};
}

/// The inverse of a map whose matrix is orthogonal.
inline Affine inverse(const Affine& rigid) {
  const Affine back{transposed(rigid.rows), {}};
  return {back.rows, -turn(back, rigid.shift)};
}

}  // namespace curvet::inline base
