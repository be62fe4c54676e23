#pragma once

#include <array>
#include <cmath>
#include <span>

#include "curvet/base/vec3.hpp"
#include "curvet/element/matrix.hpp"

namespace curvet::element {

/// The derivatives of a mapping along each reference axis. In 2D the third is (0, 0, 1).
using Jacobian = std::array<Vec3, 3>;

/// At one sample of a table like basis_gradients().
inline Jacobian jacobian_at(const Matrix& gradients, int sample, int dimension, std::span<const Vec3> nodes) {
  Jacobian map{Vec3{}, Vec3{}, Vec3{0, 0, 1}};
  for (int axis = 0; axis < dimension; ++axis) {
    const std::span<const double> weights = gradients.row(sample * dimension + axis);
    Vec3 sum;
    for (std::size_t n = 1; n < nodes.size(); ++n) sum += weights[n] * (nodes[n] - nodes[0]);
    map[axis] = {sum[0], sum[1], dimension == 3 ? sum[2] : 0};
  }
  return map;
}

inline double determinant(const Jacobian& map) { return dot(map[0], cross(map[1], map[2])); }

/// The gradient of each reference coordinate: the rows of the inverse.
inline Jacobian duals(const Jacobian& map) {
  const double det = determinant(map);
  return {cross(map[1], map[2]) / det, cross(map[2], map[0]) / det, cross(map[0], map[1]) / det};
}

/// The columns of a b⁻¹, given duals(b).
inline Jacobian relative(const Jacobian& a, const Jacobian& b_duals) {
  Jacobian product;
  for (int j = 0; j < 3; ++j) product[j] = b_duals[0][j] * a[0] + b_duals[1][j] * a[1] + b_duals[2][j] * a[2];
  return product;
}

inline double squared_norm(const Jacobian& map, int dimension) {
  return dot(map[0], map[0]) + dot(map[1], map[1]) + (dimension == 3 ? dot(map[2], map[2]) : 0);
}

/// 1 for a rotation, and about length over thickness for a thin cell.
inline double condition(const Jacobian& map, int dimension) {
  return std::sqrt(squared_norm(map, dimension) * squared_norm(duals(map), dimension)) / dimension;
}

}  // namespace curvet::element
