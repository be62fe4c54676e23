#pragma once

#include "curvet/curve/condition.hpp"

/// The boundary term of the energy, for the targets as they stand. Each tie's own μ is Tie::strength(penalty).
namespace curvet {

/// The paper's: μ ∫ |φ - g|² over the boundary, divided by its area.
Penalty paper_penalty(const Condition& condition, double penalty);

/// Σ μᵢ Kᵢ |uᵢ - gᵢ|², with Kᵢ the node's own stiffness. It holds each node to a point.
Penalty frozen_penalty(const Condition& condition, double penalty);

/// Just after a projection this has the same value and gradient, which are those of Σ μᵢ Kᵢ distance². Its Hessian is
/// as stiff only across the CAD. Along it there is a drag, which bounds the term that the CAD's curvature adds.
Penalty sliding_penalty(const Condition& condition, double penalty);

/// The pull on a node, over its cells' stiffness. It has a limit as μ grows if the node can reach the CAD.
inline double stress_on(const Tie& tie, double penalty) { return tie.strength(penalty) * tie.gap / tie.width; }

/// The periodic classes of the condition's nodes.
Twins twins_of(const Condition& condition);

}  // namespace curvet
