#pragma once

#include "curvet/repair/editing/cost_model.hpp"

namespace curvet::repair {

/// Change the triangles or tets at `cells`, and those that come of them, until each is estimated to reach `aim`
/// or nothing helps. Cells of a boundary layer are changed only if they cannot be valid.
void improve_simplices(CostModel& costs, const Ids& cells, double aim);

/// Halve the edge of the boundary that bends most among those of a simplex, whatever the quality estimate says.
bool refine_at(CostModel& costs, Id cell);

}  // namespace curvet::repair
