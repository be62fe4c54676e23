#pragma once

#include "curvet/curving/constraint/boundary_condition.hpp"

namespace curvet::curving::inline constraint {

/// Figures of the constraints that are not held, over L.
struct Gap {
  double mean = 0;            ///< The paper's ε: the root mean square over the boundary.
  double worst = 0;           ///< Of any node.
  double worst_relative = 0;  ///< The greatest gap / width.
};

/// Set each node's target to its closest point on the CAD, g_D = Π(x + u), and measure the gaps. The nodes of a
/// periodic class share one target. Collective.
Gap reproject(BoundaryCondition& condition, const Field<double>& u);

/// For each constraint, just after reproject(): its gap, or its distance from the CAD itself if that is more. A target
/// may lie past the CAD's edge, and a periodic node's is an image of another's. Not collective.
std::vector<double> gaps_to_cad(const BoundaryCondition& condition, const Field<double>& u);

}  // namespace curvet::curving::inline constraint
