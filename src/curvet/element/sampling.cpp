#include "curvet/element/sampling.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/element/symmetry.hpp"

namespace curvet::element {
namespace {

template <class MakeFactor>
Sampling over_factors(Shape shape, const MakeFactor& make) {
  if (shape == Shape::pyramid) return {shape, {make(shape)}};
  Sampling sampling{shape, {}};
  for (const int dimension : info(shape).factors) sampling.factors.push_back(make(simplex(dimension)));
  return sampling;
}

/// Polynomials of this degree, in a basis that is orthonormal under the rule, and even or odd under each half turn.
FactorSampling modal_factor(Shape shape, int degree, const Quadrature& rule) {
  if (shape == Shape::pyramid || shape == Shape::line) return {shape, rule, {}};
  const Matrix values = basis_values(shape, degree, rule.points);
  Matrix weighted = values;
  for (int q = 0; q < values.rows; ++q) {
    for (int n = 0; n < values.columns; ++n) weighted(q, n) *= rule.weights[q];
  }
  const Quadrature nodes{reference_nodes(shape, degree), std::vector(values.columns, 1.0)};
  const Matrix sums = orbit_sums(half_turn_orbits(shape, nodes.points), 0.5);
  return {shape, nodes, cholesky_factor(sums * transposed(values) * weighted * sums) * sums};
}

/// The rows and columns of `fast` run fastest.
Matrix kronecker(const Matrix& fast, const Matrix& slow) {
  Matrix product(fast.rows * slow.rows, fast.columns * slow.columns);
  for (int r = 0; r < product.rows; ++r) {
    for (int c = 0; c < product.columns; ++c) {
      product(r, c) = fast(r % fast.rows, c % fast.columns) * slow(r / fast.rows, c / fast.columns);
    }
  }
  return product;
}

FactorSampling bezier_factor(Shape shape, const std::vector<int>& degrees) {
  const std::vector<int>& factors = info(shape).factors;
  FactorSampling factor{shape, {}, identity_matrix(1)};
  Vec3 steps{1, 1, 1};
  for (int f = 0, axis = 0; f < std::ssize(factors); ++f) {
    factor.mix = kronecker(factor.mix, values_to_bernstein(factors[f], degrees[f]));
    for (int k = 0; k < factors[f]; ++k) steps[axis++] = std::max(degrees[f], 1);
  }
  for (const Lattice& powers : bernstein_basis(factors, degrees).powers) {
    factor.rule.points.emplace_back(powers[0] / steps[0], powers[1] / steps[1], powers[2] / steps[2]);
    factor.rule.weights.push_back(1.0 / factor.mix.rows);
  }
  return factor;
}

}  // namespace

Sampling gauss_sampling(Shape shape, int exactness) {
  return over_factors(shape, [&](Shape part) { return FactorSampling{part, gauss_rule(part, exactness), {}}; });
}

Sampling guarded_sampling(Shape shape, int exactness) {
  return over_factors(shape, [&](Shape part) { return FactorSampling{part, guarded_rule(part, exactness), {}}; });
}

Sampling modal_sampling(Shape shape, int degree) {
  const int highest = is_simplex(shape) ? degree - 1 : degree;
  return over_factors(shape, [&](Shape part) { return modal_factor(part, highest, gauss_rule(part, 2 * highest)); });
}

Sampling guarded_modal_sampling(Shape shape, int degree) {
  if (!is_simplex(shape)) return guarded_sampling(shape, 2 * degree);
  return {shape, {modal_factor(shape, degree - 1, guarded_rule(shape, 2 * degree))}};
}

std::vector<int> gradient_degrees(Shape shape, int degree) {
  std::vector<int> degrees(info(shape).factors.size(), degree);
  if (is_simplex(shape) || shape == Shape::pyramid) --degrees.back();
  return degrees;
}

Sampling bezier_sampling(Shape shape, int degree) {
  return over_factors(shape, [&](Shape part) {
    return bezier_factor(part, part == shape ? gradient_degrees(shape, degree) : std::vector{degree});
  });
}

std::vector<double> sample_weights(const Sampling& sampling) {
  std::vector<double> weights{1};
  for (const FactorSampling& factor : sampling.factors) {
    std::vector<double> next;
    for (const double slow : factor.rule.weights) {
      for (const double fast : weights) next.push_back(fast * slow);
    }
    weights = next;
  }
  return weights;
}

Matrix factor_table(const FactorSampling& factor, int degree, int axis) {
  Matrix table = basis_values(factor.shape, degree, factor.rule.points);
  if (axis >= 0) {
    const Matrix gradients = basis_gradients(factor.shape, degree, factor.rule.points);
    const int dimension = info(factor.shape).dimension;
    for (int q = 0; q < table.rows; ++q) std::ranges::copy(gradients.row(q * dimension + axis), &table(q, 0));
  }
  return factor.mix.rows == 0 ? table : factor.mix * table;
}

std::vector<int> factor_nodes(const Sampling& sampling, int degree, int factor) {
  int first = 0;
  for (int f = 0; f < factor; ++f) first += info(sampling.factors[f].shape).dimension;
  const Shape shape = sampling.factors[factor].shape;
  std::vector<int> nodes;
  for (const Lattice& node : lattice(sampling.shape, degree)) {
    Lattice part{};
    std::copy_n(node.begin() + first, info(shape).dimension, part.begin());
    nodes.push_back(node_at(shape, degree, part));
  }
  return nodes;
}

Matrix gradient_table(const Sampling& sampling, int degree) {
  const int dimension = info(sampling.shape).dimension;
  const int samples = static_cast<int>(sample_weights(sampling).size());
  Matrix table(samples * dimension, node_count(sampling.shape, degree));
  std::ranges::fill(table.values, 1.0);
  for (int f = 0, first = 0, stride = 1; f < std::ssize(sampling.factors); ++f) {
    const FactorSampling& factor = sampling.factors[f];
    const int end = first + info(factor.shape).dimension;
    const std::vector<int> nodes = factor_nodes(sampling, degree, f);
    for (int axis = 0; axis < dimension; ++axis) {
      const Matrix part = factor_table(factor, degree, axis >= first && axis < end ? axis - first : -1);
      for (int q = 0; q < samples; ++q) {
        for (int n = 0; n < table.columns; ++n)
          table(q * dimension + axis, n) *= part(q / stride % part.rows, nodes[n]);
      }
    }
    stride *= static_cast<int>(factor.rule.points.size());
    first = end;
  }
  return table;
}

}  // namespace curvet::element
