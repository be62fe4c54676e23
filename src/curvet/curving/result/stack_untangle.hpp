#pragma once

#include "curvet/curving/result/stack_shifts.hpp"

namespace curvet::curving::inline result {

/// The simplices in no stack that have a vertex of the stacks of the `unproven` cells. Each is given as a stack of its
/// own, which `uncut` leaves whole.
StackedCells cells_above(const mesh::Mesh& mesh, const StackedCells& cells, std::span<const Index> unproven,
                         const layers::LayerCut& uncut);

/// Shifts that aim to make the sub-cells of the `unproven` cells valid, and to keep those of their neighbours so. No
/// node moves that is on one of the mesh's faces, or in a cell that is not among `cells`. The result still needs its
/// proof. Collective, and the same on every rank.
NodeShifts untangle_stacks(const Problem& problem, const Iterate& iterate, const StackedCells& cells,
                           std::span<const Index> unproven);

}  // namespace curvet::curving::inline result
