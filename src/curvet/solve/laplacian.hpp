#pragma once

#include <array>
#include <vector>

#include "curvet/energy/body.hpp"

/// The scalar operator whose blocks and coarse level the preconditioner solves with: a Laplacian on the linear mesh,
/// with each cell's metric replaced by its mean. It then costs the same on every shape as on a simplex.
namespace curvet {

/// The upper triangle of a symmetric or triangular matrix, row by row. In 2D the first three are used.
using Triangle = std::array<double, 6>;

/// For each lane, the upper triangular R whose RᵀR is the cell's mean metric, times `modulus` and the cell's weight.
std::vector<Triangle> metric_roots(const Body& body, double modulus);

Triangle metric_of(const Triangle& root, int dimension);

/// On a simplex the operator has the guarded quadrature of the energy, at no cost.
Sampling laplacian_sampling(Shape shape, int degree);

/// The element matrix on the reference cell, for each entry of the metric.
struct StiffnessTable {
  int nodes = 0;
  std::vector<Triangle> entries;

  [[nodiscard]] double entry(const Triangle& metric, int i, int j) const {
    const Triangle& terms = entries[static_cast<std::size_t>(i) * nodes + j];
    double sum = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) sum += metric[k] * terms[k];
    return sum;
  }
};

StiffnessTable stiffness_table(Shape shape, int degree);

}  // namespace curvet
