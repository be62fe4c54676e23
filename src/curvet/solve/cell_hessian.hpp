#pragma once

#include "curvet/energy/energy.hpp"
#include "curvet/energy/plain.hpp"

namespace curvet {

/// The dense Hessians of one block's cells, one cell at a time. The energy must outlive it.
class CellHessian {
 public:
  CellHessian(const Energy& energy, std::size_t block);

  /// Take up a cell at the displacement `u`. Only its nodes at `places` count, in that order.
  void move_to(const Field<double>& u, std::int32_t cell, std::span<const int> places);

  /// The entries between coordinate i of the row's node and coordinate k of the column's. Good until the next call.
  const Matrix& between(int i, int k);

 private:
  const Energy* energy_;
  std::size_t block_;
  PlainRule rule_;
  Matrix spread_;
  std::vector<PointHessian> points_;
  double weight_ = 0;
  Matrix gradients_;  ///< Of the nodes that count, padded to whole batches.
  std::vector<Vec3> weights_;
  Matrix weighted_;
  Matrix entries_;
};

}  // namespace curvet
