#pragma once

#include <vector>

#include "curvet/element/jacobian.hpp"
#include "curvet/energy/penalty.hpp"
#include "curvet/mesh/transfer.hpp"

namespace curvet {

/// The penalty's Hessian as multigrid takes it: a block s I + S at each owned node.
struct Springs {
  /// S at a node that may slide: symmetric, stiff across the CAD and about zero along it.
  struct Tensor {
    std::int32_t node;
    Jacobian rows;
  };

  std::vector<double> isotropic;  ///< s, for each owned node.
  std::vector<Tensor> tensors;    ///< At most one for a node.
};

std::vector<Springs::Tensor> axial_tensors(const Penalty& penalty);

/// Share each fine spring among the coarse nodes as the squares of their weights, so that the sum is kept and no
/// spring is negative. Collective.
Springs coarsen_springs(Transfer transfer, const Springs& fine);

/// For each node, an isotropic spring that is at least as stiff as s I + S.
std::vector<double> isotropic_bounds(const Springs& springs);

}  // namespace curvet
