#pragma once

#include "curvet/curve/stack_shifts.hpp"

namespace curvet {

/// The simplices in no stack that have a vertex of the stacks of the `unproven` cells. Each is given as a stack of its
/// own, which `uncut` leaves in one piece.
StackedCells cells_above(const Mesh& mesh, const StackedCells& cells, std::span<const Index> unproven,
                         const LayerCut& uncut);

/// Shifts that aim to make the pieces of the `unproven` cells valid, and to keep those of their neighbours so. No node
/// moves that is on one of the mesh's faces, or in a cell that is not among `cells`. The result still needs its proof.
/// Collective, and the same on every rank.
NodeShifts untangle_stacks(const Problem& problem, const Iterate& iterate, const StackedCells& cells,
                           std::span<const Index> unproven);

}  // namespace curvet
