#pragma once

#include "curvet/boundary/strand.hpp"

namespace curvet {

/// Fill in a boundary's surfaces, wires and corners, and the anchors of its faces, edges and vertices.
void build_supports(const Survey& survey, Boundary& boundary);

}  // namespace curvet
