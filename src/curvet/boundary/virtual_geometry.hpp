#pragma once

#include "curvet/boundary/curve_segment.hpp"

namespace curvet::boundary {

/// Fill in a boundary's surfaces, wires and corners, and the classifications of its faces, edges and vertices.
void build_virtual_geometry(const PlacedBoundary& placed, Boundary& boundary);

}  // namespace curvet::boundary
