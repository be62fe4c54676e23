#pragma once

#include "curvet/curving/result/stack_sub_cells.hpp"

namespace curvet::curving::inline result {

/// How far to move nodes of the unsplit mesh before it is split, over L.
using NodeShifts = std::map<Index, Vec3>;

/// Small shifts of the `free` nodes that raise the least Jacobian determinants in the sub-cells of these stacks. A free
/// vertex takes the nodes of its cells along, by its linear basis function.
NodeShifts raise_determinants(const CurvedStacks& stacks, const std::set<Index>& free, element::Shape shape,
                              int degree);

void shift_nodes(CurvedStack& stack, const NodeShifts& shifts);

}  // namespace curvet::curving::inline result
