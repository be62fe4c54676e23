#pragma once

#include "curvet/curve/schedule.hpp"

namespace curvet {

/// The default method's last step: freeze the targets, raise the penalty until the gaps are within the tolerance,
/// solve, and put the nodes on the targets. A node that the cells keep from its target is held. Collective.
Ending close_gaps(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks);

}  // namespace curvet
