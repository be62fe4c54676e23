#pragma once

#include "curvet/repair/editing/cost_model.hpp"

namespace curvet::repair {

/// Divide a quad, prism, pyramid or hex if the CAD would flatten one of its corners; returns whether it did.
///
/// A quad becomes five: a smaller copy inside, and one on each edge. A triangle becomes three round its middle. A
/// solid's facet is divided in that way, and so is each facet that follows it through the stack of hexes or prisms, so
/// that a mesh of hexes stays one and layers keep their heights. Where the stack cannot be followed, the cell becomes
/// pyramids and tets round its middle.
bool divide_if_pinched(CostModel& costs, Id cell);

}  // namespace curvet::repair
