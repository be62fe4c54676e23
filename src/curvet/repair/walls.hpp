#pragma once

#include "curvet/repair/editing/cost_model.hpp"

namespace curvet::repair {

/// Change the wall under layers where the degree cannot follow it: where its bending would shear the layers too far.
/// First the columns are moved. Where that is not enough, faces are split through their stacks, the worst first, while
/// the editable mesh has no more than `most_cells`. Call it before any cell's quality is estimated.
void resolve_walls(CostModel& costs, Index most_cells);

/// The same for the faces under cells that a solve has left poor, at a lower shear.
void resolve_walls_under(CostModel& costs, const Ids& cells, Index most_cells);

}  // namespace curvet::repair
