#pragma once

#include <vector>

#include "curvet/element/bernstein.hpp"
#include "curvet/element/matrix.hpp"
#include "curvet/element/quadrature.hpp"

namespace curvet::element {

/// Values at points of one factor of a cell, mixed into samples. A pyramid is one factor here.
struct FactorSampling {
  Shape shape;
  Quadrature rule;  ///< The weights belong to the samples.
  Matrix mix;       ///< Square. Empty: the samples are the values.
};

/// Linear measurements of the gradient on a reference cell: values at points, or coefficients in some basis. They
/// are a product over the factors, the first running fastest, which is what sum factorisation needs.
struct Sampling {
  Shape shape;
  std::vector<FactorSampling> factors;
};

/// Values at the points of gauss_rule and guarded_rule.
Sampling gauss_sampling(Shape shape, int exactness);
Sampling guarded_sampling(Shape shape, int exactness);

/// The fewest samples whose weighted products sum to the integral of a product of two gradients.
Sampling modal_sampling(Shape shape, int degree);

/// Samples with the same sums of such products as guarded_sampling(shape, 2 * degree), and no more of them.
Sampling guarded_modal_sampling(Shape shape, int degree);

/// The gradient's coefficients in bernstein_basis(info(shape).factors, gradient_degrees(shape, degree)).
Sampling bezier_sampling(Shape shape, int degree);
std::vector<int> gradient_degrees(Shape shape, int degree);

std::vector<double> sample_weights(const Sampling& sampling);

/// One factor's samples of its own Lagrange basis: the values (axis -1), or the derivatives along an axis.
Matrix factor_table(const FactorSampling& factor, int degree, int axis);

/// For each of the cell's nodes, its node in one factor.
std::vector<int> factor_nodes(const Sampling& sampling, int degree, int factor);

/// Row (sample * dimension + axis), and a column for each node.
Matrix gradient_table(const Sampling& sampling, int degree);

}  // namespace curvet::element
