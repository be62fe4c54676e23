#include "curvet/solve/cell_hessian.hpp"

// clang-format off
#include <petscsys.h>
#include <petscblaslapack.h>
// clang-format on

#include "curvet/element/basis.hpp"

namespace curvet {
namespace {

void reshape(Matrix& matrix, int rows, int columns) {
  matrix.rows = rows;
  matrix.columns = columns;
  matrix.values.resize(static_cast<std::size_t>(rows) * columns);
}

}  // namespace

CellHessian::CellHessian(const Energy& energy, std::size_t block) : energy_(&energy), block_(block) {
  const Shape shape = energy.space->share->blocks[block].shape;
  rule_ = plain_rule(shape, energy.space->degree(), energy_rule(energy, shape));
  spread_ = interpolation(shape, 1, energy.space->degree());
  points_.resize(rule_.weights.size());
}

void CellHessian::move_to(const Field<double>& u, std::int32_t cell, std::span<const int> places) {
  const Body& body = *energy_->body;
  const std::vector<Vec3> corners = cell_corners(body, block_, cell);
  const std::vector<Vec3> curved = cell_nodes(body, *energy_->space, spread_, u, block_, cell);
  for (int q = 0; q < std::ssize(points_); ++q)
    points_[q] = plain_hessian(rule_, q, corners, curved, energy_->options.size_weight);
  weight_ = body.stiffness[body.share->blocks[block_].first + cell] / body.volume;

  const int count = static_cast<int>(places.size());
  reshape(gradients_, rule_.curved.rows, count);
  reshape(weighted_, rule_.curved.rows, count);
  reshape(entries_, count, count);
  for (int row = 0; row < gradients_.rows; ++row) {
    for (int n = 0; n < count; ++n) gradients_(row, n) = rule_.curved(row, places[n]);
  }
}

/// Dᵀ A D, with D the table of gradients.
const Matrix& CellHessian::between(int i, int k) {
  const int dimension = rule_.dimension;
  const int nodes = gradients_.columns;
  for (int q = 0; q < std::ssize(points_); ++q) {
    const double* table = gradients_.row(q * dimension).data();
    for (int a = 0; a < dimension; ++a) {
      const Vec3 weights = points_[q][i][a][k];
      const double* last = table + (dimension - 1) * nodes;  // in 2D its weight is zero
      double* row = &weighted_(q * dimension + a, 0);
      for (int n = 0; n < nodes; ++n)
        row[n] = weights[0] * table[n] + weights[1] * table[nodes + n] + weights[2] * last[n];
    }
  }
  const PetscBLASInt size = nodes;
  const PetscBLASInt depth = weighted_.rows;
  const double zero = 0;
  BLASgemm_("N", "T", &size, &size, &depth, &weight_, weighted_.values.data(), &size, gradients_.values.data(), &size,
            &zero, entries_.values.data(), &size);
  return entries_;
}

}  // namespace curvet
