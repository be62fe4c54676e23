#include "curvet/solve/cell_hessian.hpp"

// clang-format off
#include <petscsys.h>
#include <petscblaslapack.h>
// clang-format on

#include "curvet/element/basis.hpp"

namespace curvet::solve {
namespace {

void reshape(element::Matrix& matrix, int rows, int columns) {
  matrix.rows = rows;
  matrix.columns = columns;
  matrix.values.resize(static_cast<std::size_t>(rows) * columns);
}

/// The derivatives of a cell's mapping, for each row of a table of gradients.
std::vector<Vec3> derivatives(const element::Matrix& gradients, std::vector<Vec3> nodes) {
  const Vec3 origin = nodes[0];
  for (Vec3& node : nodes) node -= origin;
  std::vector<Vec3> rows(gradients.rows);
  const PetscBLASInt three = 3;
  const PetscBLASInt count = gradients.rows;
  const PetscBLASInt depth = gradients.columns;
  const double one = 1;
  const double zero = 0;
  BLASgemm_("N", "N", &three, &count, &depth, &one, nodes[0].xyz.data(), &three, gradients.values.data(), &depth, &zero,
            rows[0].xyz.data(), &three);
  return rows;
}

}  // namespace

CellHessian::CellHessian(const energy::Energy& energy, std::size_t block) : energy_(&energy), block_(block) {
  const element::Shape shape = energy.dofs->partition->blocks[block].shape;
  rule_ = energy::plain_rule(shape, energy.dofs->degree(), energy::energy_rule(energy, shape));
  spread_ = element::interpolation(shape, 1, energy.dofs->degree());
  points_.resize(rule_.weights.size());
  weights_.resize(rule_.curved.rows);
}

void CellHessian::move_to(const Field<double>& u, std::int32_t cell, std::span<const int> places) {
  const energy::ReferenceGeometry& reference = *energy_->reference;
  const std::vector<Vec3> corners = energy::cell_corners(reference, block_, cell);
  const std::vector<Vec3> along =
      derivatives(rule_.curved, energy::cell_nodes(reference, *energy_->dofs, spread_, u, block_, cell));
  const std::int32_t local_cell = reference.partition->blocks[block_].first + cell;
  const double size_weight = energy_->options.size_weight * energy::size_factor_of(reference, local_cell);
  for (int q = 0; q < std::ssize(points_); ++q) {
    element::Jacobian curved{Vec3{}, Vec3{}, Vec3{0, 0, 1}};
    for (int axis = 0; axis < rule_.dimension; ++axis)
      std::copy_n(along[q * rule_.dimension + axis].xyz.begin(), rule_.dimension, curved[axis].xyz.begin());
    points_[q] = energy::plain_hessian(rule_, q, corners, curved, size_weight);
  }
  weight_ = energy::weight_of(reference, local_cell);

  const int count = static_cast<int>(places.size());
  reshape(gradients_, rule_.curved.rows, fem::padded(count));
  reshape(weighted_, rule_.curved.rows, fem::padded(count));
  reshape(entries_, count, count);
  for (int row = 0; row < gradients_.rows; ++row) {
    for (int n = 0; n < count; ++n) gradients_(row, n) = rule_.curved(row, places[n]);
  }
}

/// Dᵀ A D, with D the table of gradients.
const element::Matrix& CellHessian::between(int i, int k) {
  const int dimension = rule_.dimension;
  for (int q = 0; q < std::ssize(points_); ++q) {
    for (int a = 0; a < dimension; ++a) weights_[q * dimension + a] = points_[q][i][a][k];
  }
  energy::kernels(dimension).mix_rows(weights_, gradients_, weighted_);
  const PetscBLASInt size = entries_.rows;
  const PetscBLASInt stride = gradients_.columns;
  const PetscBLASInt depth = weighted_.rows;
  const double zero = 0;
  BLASgemm_("N", "T", &size, &size, &depth, &weight_, weighted_.values.data(), &stride, gradients_.values.data(),
            &stride, &zero, entries_.values.data(), &size);
  return entries_;
}

}  // namespace curvet::solve
