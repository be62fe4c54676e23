#pragma once

#include "curvet/energy/energy.hpp"
#include "curvet/energy/plain.hpp"

namespace curvet::solve {

/// The dense Hessians of one block's cells, one cell at a time. The energy must outlive it.
class CellHessian {
 public:
  CellHessian(const energy::Energy& energy, std::size_t block);

  /// Take up a cell at the displacement `u`. Only its nodes at `places` count, in that order.
  void move_to(const Field<double>& u, std::int32_t cell, std::span<const int> places);

  /// The entries between coordinate i of the row's node and coordinate k of the column's. Good until the next call.
  const element::Matrix& between(int i, int k);

 private:
  const energy::Energy* energy_;
  std::size_t block_;
  energy::PlainRule rule_;
  element::Matrix spread_;
  std::vector<energy::PointHessian> points_;
  double weight_ = 0;
  element::Matrix gradients_;  ///< Of the nodes that count, padded to whole batches.
  std::vector<Vec3> weights_;
  element::Matrix weighted_;
  element::Matrix entries_;
};

}  // namespace curvet::solve
