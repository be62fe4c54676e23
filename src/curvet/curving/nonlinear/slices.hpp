#pragma once

#include <vector>

#include "curvet/curving/nonlinear/problem.hpp"

/// A large band is solved for in overlapping slices, one after another, so that only one's solver is in memory.
namespace curvet::curving::inline nonlinear {

/// For so many nodes on a rank. 1 if the band is solved for whole.
Index slice_count(const CurveOptions& options, Index nodes);

/// Collective, as are the rest.
Index slice_count(const Problem& problem, const fem::DofMap& dofs);

/// Each has an equal share of every rank's cells.
std::vector<fem::Band> slices_of(const Problem& problem, Index count);

/// Round the nodes that are not held, and yet are farther from their targets than the tolerance.
fem::Band slice_round_gaps(const Problem& problem, const Iterate& iterate);

}  // namespace curvet::curving::inline nonlinear
