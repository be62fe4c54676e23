#pragma once

#include "curvet/repair/editing/cost_model.hpp"
#include "curvet/repair/editing/surface_estimate.hpp"

namespace curvet::repair {

/// The work of refine_surface(). A coarse face gets the split that lowers the estimated errors most. If none lowers
/// them much, its longest edge is halved, in a measure that counts the turn of the CAD's normal as length. Both cut
/// across a leading edge rather than along it.
void split_faces(CostModel& costs, SurfaceEstimate& estimate, const Refinement& refinement);

}  // namespace curvet::repair
