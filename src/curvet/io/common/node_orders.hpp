#pragma once

#include <vector>

#include "curvet/element/shape.hpp"

namespace curvet::io::inline common {

enum class NodeOrder : std::uint8_t { cgns, vtk, su2, abaqus };

/// For each node of a complete cell in a format's order, that node's place in ours. All but SU2 list corners, edges,
/// faces and the inside in turn, as we do, so an incomplete cell's order is the start of this one. CGNS stops at
/// degree 4 and Abaqus at degree 2; VTK has no curved pyramid.
const std::vector<int>& node_order(NodeOrder format, element::Shape shape, int degree);

}  // namespace curvet::io::inline common
