#pragma once

#include "curvet/repair/judge.hpp"

namespace curvet {

/// Divide a quad, prism, pyramid or hex if the CAD would flatten one of its corners; returns whether it did.
///
/// A quad becomes five: a smaller copy inside, and one on each edge. A triangle becomes three round its middle. A
/// solid's side is divided in that way, and so is each side that follows it through the stack of hexes or prisms, so
/// that a mesh of hexes stays one and layers keep their heights. Where the stack cannot be followed, the cell becomes
/// pyramids and tets round its middle.
bool divide_if_pinched(Judge& judge, Id cell);

}  // namespace curvet
