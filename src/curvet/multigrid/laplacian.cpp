#include "curvet/multigrid/laplacian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet::multigrid {
namespace {

int place(int dimension, int row, int column) { return row * (2 * dimension - 1 - row) / 2 + column; }

/// Add the outer product of `row` to RᵀR by rotations. Forming the sum first would square a thin cell's condition.
void absorb(PackedUpper& root, Vec3 row, int dimension) {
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
double taper(const element::Quadrature& rule, const element::Matrix& gradients, int dimension,
             std::span<const Vec3> corners) {
  double largest = 0;
  double sum = 0;
  for (int q = 0; q < std::ssize(rule.weights); ++q) {
    const element::Jacobian map = element::jacobian_at(gradients, q, dimension, corners);
    const double trace = std::abs(element::determinant(map)) * element::squared_norm(element::duals(map), dimension);
    largest = std::max(largest, trace);
    sum += rule.weights[q] * trace;
  }
  return largest * std::reduce(rule.weights.begin(), rule.weights.end()) / sum;
}

}  // namespace

std::vector<PackedUpper> metric_roots(const energy::ReferenceGeometry& reference, double modulus) {
  std::vector<PackedUpper> roots(reference.partition->padded_size);
  for (std::size_t b = 0; b < reference.frames.size(); ++b) {
    const fem::PartitionBlock& block = reference.partition->blocks[b];
    const int dimension = element::info(block.shape).dimension;
    const element::Quadrature rule = element::gauss_rule(block.shape, element::is_simplex(block.shape) ? 1 : 2);
    const element::Matrix gradients = element::basis_gradients(block.shape, 1, rule.points);
    const double scale = modulus / std::reduce(rule.weights.begin(), rule.weights.end());
    const element::Quadrature wide_rule = element::guarded_rule(block.shape, 2);
    const element::Matrix wide_gradients = element::basis_gradients(block.shape, 1, wide_rule.points);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::vector<Vec3> corners = energy::cell_corners(reference, b, cell);
      const double cell_weight =
          energy::weight_of(reference, block.first + cell) *
          (element::is_simplex(block.shape) ? 1 : taper(wide_rule, wide_gradients, dimension, corners));
      for (int q = 0; q < std::ssize(rule.weights); ++q) {
        const element::Jacobian map = element::jacobian_at(gradients, q, dimension, corners);
        const element::Jacobian axes = element::duals(map);
        const double weight = std::sqrt(scale * cell_weight * rule.weights[q] * std::abs(element::determinant(map)));
        for (int x = 0; x < dimension; ++x) {
          absorb(roots[block.first + cell], weight * Vec3{axes[0][x], axes[1][x], axes[2][x]}, dimension);
        }
      }
    }
  }
  return roots;
}

PackedUpper metric_of(const PackedUpper& root, int dimension) {
  PackedUpper metric{};
  for (int a = 0; a < dimension; ++a) {
    for (int b = a; b < dimension; ++b) {
      for (int k = 0; k <= a; ++k)
        metric[place(dimension, a, b)] += root[place(dimension, k, a)] * root[place(dimension, k, b)];
    }
  }
  return metric;
}

element::Sampling laplacian_sampling(element::Shape shape, int degree) {
  return (element::is_simplex(shape) ? element::guarded_modal_sampling : element::modal_sampling)(shape, degree);
}

StiffnessTable stiffness_table(element::Shape shape, int degree) {
  const int dimension = element::info(shape).dimension;
  const element::Sampling sampling = laplacian_sampling(shape, degree);
  const std::vector<double> weights = element::sample_weights(sampling);
  const element::Matrix gradients = element::gradient_table(sampling, degree);
  const int nodes = gradients.columns;
  std::vector<element::Matrix> along(dimension, element::Matrix(static_cast<int>(weights.size()), nodes));
  for (int row = 0; row < gradients.rows; ++row) {
    const double weight = std::sqrt(weights[row / dimension]);
    for (int n = 0; n < nodes; ++n) along[row % dimension](row / dimension, n) = weight * gradients(row, n);
  }
  StiffnessTable table{nodes, std::vector<PackedUpper>(static_cast<std::size_t>(nodes) * nodes)};
  for (int a = 0; a < dimension; ++a) {
    for (int b = a; b < dimension; ++b) {
      const element::Matrix product = element::transposed(along[a]) * along[b];
      for (int i = 0; i < nodes; ++i) {
        for (int j = 0; j < nodes; ++j)
          table.entries[i * nodes + j][place(dimension, a, b)] = product(i, j) + (a == b ? 0 : product(j, i));
      }
    }
  }
  return table;
}

}  // namespace curvet::multigrid
