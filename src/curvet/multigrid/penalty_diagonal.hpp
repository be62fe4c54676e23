#pragma once

#include <vector>

#include "curvet/element/jacobian.hpp"
#include "curvet/energy/penalty.hpp"
#include "curvet/fem/transfer.hpp"

namespace curvet::multigrid {

/// The penalty's Hessian as multigrid takes it: a block s I + S at each owned node.
struct PenaltyDiagonal {
  /// S at a node that may slide: symmetric, stiff across the CAD and about zero along it.
  struct Tensor {
    std::int32_t node;
    element::Jacobian rows;
  };

  std::vector<double> isotropic;  ///< s, for each owned node.
  std::vector<Tensor> tensors;    ///< At most one for a node.
};

std::vector<PenaltyDiagonal::Tensor> axial_tensors(const energy::Penalty& penalty);

/// Share each fine entry among the coarse nodes as the squares of their weights, so that the sum is kept and no entry
/// is negative. Collective.
PenaltyDiagonal coarsen_penalty(fem::Transfer transfer, const PenaltyDiagonal& fine);

/// For each node, an isotropic penalty that is at least as stiff as s I + S.
std::vector<double> isotropic_bounds(const PenaltyDiagonal& penalty);

}  // namespace curvet::multigrid
