#pragma once

#include <array>
#include <vector>

#include "curvet/energy/reference_geometry.hpp"

/// The scalar operator whose blocks and coarse level the preconditioner solves with: a Laplacian on the linear mesh,
/// with each cell's metric replaced by its mean. It then costs the same on every shape as on a simplex.
namespace curvet::multigrid {

/// The upper triangle of a symmetric or triangular matrix, row by row. In 2D the first three are used.
using PackedUpper = std::array<double, 6>;

/// For each local cell, the upper triangular R whose RᵀR is the cell's mean metric, times `modulus` and the cell's
/// weight.
std::vector<PackedUpper> metric_roots(const energy::ReferenceGeometry& reference, double modulus);

PackedUpper metric_of(const PackedUpper& root, int dimension);

/// On a simplex the operator has the guarded quadrature of the energy, at no cost.
element::Sampling laplacian_sampling(element::Shape shape, int degree);

/// The element matrix on the reference cell, for each entry of the metric.
struct StiffnessTable {
  int nodes = 0;
  std::vector<PackedUpper> entries;

  [[nodiscard]] double entry(const PackedUpper& metric, int i, int j) const {
    const PackedUpper& terms = entries[static_cast<std::size_t>(i) * nodes + j];
    double sum = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) sum += metric[k] * terms[k];
    return sum;
  }
};

StiffnessTable stiffness_table(element::Shape shape, int degree);

}  // namespace curvet::multigrid
