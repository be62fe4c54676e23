#pragma once

#include "curvet/curving/constraint/boundary_condition.hpp"

/// The boundary term of the energy, for the targets as they stand. Each constraint's own μ is
/// Constraint::own_penalty(penalty).
namespace curvet::curving::inline constraint {

/// The paper's, section 4.1: μ ∫ |φ - g|² over the boundary, divided by its area.
energy::Penalty paper_penalty(const BoundaryCondition& condition, double penalty);

/// Σ μᵢ Kᵢ |uᵢ - gᵢ|², with Kᵢ the node's own stiffness. It holds each node to a point.
energy::Penalty frozen_penalty(const BoundaryCondition& condition, double penalty);

/// Just after a projection this has the same value and gradient, which are those of Σ μᵢ Kᵢ distance². Its Hessian is
/// as stiff only across the CAD. Along it there is a drag, which bounds the term that the CAD's curvature adds.
energy::Penalty sliding_penalty(const BoundaryCondition& condition, double penalty);

/// The pull on a node, over its cells' stiffness. It has a limit as μ grows if the node can reach the CAD.
inline double stress_on(const Constraint& constraint, double penalty) {
  return constraint.own_penalty(penalty) * constraint.gap / constraint.width;
}

/// The periodic classes of the condition's nodes.
energy::Twins twins_of(const BoundaryCondition& condition);

}  // namespace curvet::curving::inline constraint
