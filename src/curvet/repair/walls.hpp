#pragma once

#include "curvet/repair/judge.hpp"

namespace curvet {

/// Change the wall under layers where the degree cannot follow it: where its bending would shear the layers too far.
/// First the columns are moved. Where that is not enough, faces are split through their stacks, the worst first, while
/// the draft has no more than `most_cells`. Call it before any cell is judged.
void resolve_walls(Judge& judge, Index most_cells);

/// The same for the faces under cells that a solve has left poor, at a lower shear.
void resolve_walls_under(Judge& judge, const Ids& cells, Index most_cells);

}  // namespace curvet
