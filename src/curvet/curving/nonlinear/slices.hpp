#pragma once

#include <vector>

#include "curvet/curving/nonlinear/problem.hpp"

/// A large band is solved for in overlapping slices, one after another, so that only one's solver is in memory.
namespace curvet::curving::inline nonlinear {

/// Collective, as are all here.
bool needs_slices(const Problem& problem, const fem::DofMap& dofs);

/// Each has an equal share of every rank's cells. A later `sweep` cuts in other places.
std::vector<fem::Band> slices_of(const Problem& problem, const fem::DofMap& dofs, int sweep);

/// Round the nodes that are not held, and yet are farther from their targets than the tolerance.
fem::Band slice_round_gaps(const Problem& problem, const Iterate& iterate);

}  // namespace curvet::curving::inline nonlinear
