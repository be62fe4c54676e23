#pragma once

#include "curvet/curving/run.hpp"

namespace curvet::curving::inline method {

/// The default method's last step: freeze the targets, raise the penalty until the gaps are within the tolerance,
/// solve, and put the nodes on the targets. A node that the cells keep from its target is held. Collective.
Convergence close_gaps(Run& run, Problem& problem, Iterate& iterate);

}  // namespace curvet::curving::inline method
