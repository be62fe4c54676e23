#include "curvet/solve/laplacian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet {
namespace {

int place(int dimension, int row, int column) { return row * (2 * dimension - 1 - row) / 2 + column; }

/// Add the outer product of `row` to RᵀR by rotations. Forming the sum first would square a thin cell's condition.
void absorb(Triangle& root, Vec3 row, int dimension) {
  for (int i = 0; i < dimension; ++i) {
    const double pivot = root[place(dimension, i, i)];
    const double length = std::sqrt(pivot * pivot + row[i] * row[i]);
    if (length == 0) continue;
    const double cosine = pivot / length;
    const double sine = row[i] / length;
    for (int j = i; j < dimension; ++j) {
      double& entry = root[place(dimension, i, j)];
      row[j] = cosine * row[j] - sine * std::exchange(entry, cosine * entry + sine * row[j]);
    }
  }
}

/// The largest trace of a cell's metric at these points, over its mean.
double taper(const Quadrature& rule, const Matrix& gradients, int dimension, std::span<const Vec3> corners) {
  double largest = 0;
  double sum = 0;
  for (int q = 0; q < std::ssize(rule.weights); ++q) {
    const Jacobian map = jacobian_at(gradients, q, dimension, corners);
    const double trace = std::abs(determinant(map)) * squared_norm(duals(map), dimension);
    largest = std::max(largest, trace);
    sum += rule.weights[q] * trace;
  }
  return largest * std::reduce(rule.weights.begin(), rule.weights.end()) / sum;
}

}  // namespace

std::vector<Triangle> metric_roots(const Body& body, double modulus) {
  std::vector<Triangle> roots(body.share->lanes);
  for (std::size_t b = 0; b < body.frames.size(); ++b) {
    const ShareBlock& block = body.share->blocks[b];
    const int dimension = info(block.shape).dimension;
    const Quadrature rule = gauss_rule(block.shape, is_simplex(block.shape) ? 1 : 2);
    const Matrix gradients = basis_gradients(block.shape, 1, rule.points);
    const double scale = modulus / std::reduce(rule.weights.begin(), rule.weights.end());
    const Quadrature wide_rule = guarded_rule(block.shape, 2);
    const Matrix wide_gradients = basis_gradients(block.shape, 1, wide_rule.points);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::vector<Vec3> corners = cell_corners(body, b, cell);
      const double stiffness = weight_of(body, block.first + cell) *
                               (is_simplex(block.shape) ? 1 : taper(wide_rule, wide_gradients, dimension, corners));
      for (int q = 0; q < std::ssize(rule.weights); ++q) {
        const Jacobian map = jacobian_at(gradients, q, dimension, corners);
        const Jacobian axes = duals(map);
        const double weight = std::sqrt(scale * stiffness * rule.weights[q] * std::abs(determinant(map)));
        for (int x = 0; x < dimension; ++x) {
          absorb(roots[block.first + cell], weight * Vec3{axes[0][x], axes[1][x], axes[2][x]}, dimension);
        }
      }
    }
  }
  return roots;
}

Triangle metric_of(const Triangle& root, int dimension) {
  Triangle metric{};
  for (int a = 0; a < dimension; ++a) {
    for (int b = a; b < dimension; ++b) {
      for (int k = 0; k <= a; ++k)
        metric[place(dimension, a, b)] += root[place(dimension, k, a)] * root[place(dimension, k, b)];
    }
  }
  return metric;
}

Sampling laplacian_sampling(Shape shape, int degree) {
  return (is_simplex(shape) ? guarded_modal_sampling : modal_sampling)(shape, degree);
}

StiffnessTable stiffness_table(Shape shape, int degree) {
  const int dimension = info(shape).dimension;
  const Sampling sampling = laplacian_sampling(shape, degree);
  const std::vector<double> weights = sample_weights(sampling);
  const Matrix gradients = gradient_table(sampling, degree);
  const int nodes = gradients.columns;
  std::vector<Matrix> along(dimension, Matrix(static_cast<int>(weights.size()), nodes));
  for (int row = 0; row < gradients.rows; ++row) {
    const double weight = std::sqrt(weights[row / dimension]);
    for (int n = 0; n < nodes; ++n) along[row % dimension](row / dimension, n) = weight * gradients(row, n);
  }
  StiffnessTable table{nodes, std::vector<Triangle>(static_cast<std::size_t>(nodes) * nodes)};
  for (int a = 0; a < dimension; ++a) {
    for (int b = a; b < dimension; ++b) {
      const Matrix product = transposed(along[a]) * along[b];
      for (int i = 0; i < nodes; ++i) {
        for (int j = 0; j < nodes; ++j)
          table.entries[i * nodes + j][place(dimension, a, b)] = product(i, j) + (a == b ? 0 : product(j, i));
      }
    }
  }
  return table;
}

}  // namespace curvet
