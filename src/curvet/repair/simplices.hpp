#pragma once

#include "curvet/repair/judge.hpp"

namespace curvet {

/// Change the triangles or tets at `cells`, and those that come of them, until each is forecast to reach `aim` or
/// nothing helps. Cells of a boundary layer are changed only if they cannot be valid.
void improve_simplices(Judge& judge, const Ids& cells, double aim);

/// Halve the edge of the boundary that bends most among those of a simplex, whatever the forecast says.
bool refine_at(Judge& judge, Id cell);

}  // namespace curvet
