#pragma once

#include "curvet/curving/result/stack_shifts.hpp"

namespace curvet::curving::inline result {

/// The simplices in no stack that have a vertex of the stacks of the `unproven` cells. Each is given as a stack of its
/// own, which `uncut` leaves whole.
StackedCells cells_above(const mesh::Mesh& mesh, const StackedCells& cells, std::span<const Index> unproven,
                         const layers::LayerCut& uncut);

/// Those of `cells` whose stacks touch the stacks of the `unproven` ones.
StackedCells cells_round(const mesh::Mesh& mesh, const StackedCells& cells, std::span<const Index> unproven);

/// Shift nodes of `stacks`, which are those of cells_round(), to make the sub-cells of the `unproven` cells valid and
/// to keep their neighbours' so. No node moves that is on one of the mesh's faces, or in a cell that is not among
/// `cells`. The result still needs its proof.
NodeShifts untangle_stacks(const fem::WholeMesh& whole, int degree, const StackedCells& cells,
                           std::span<const Index> unproven, CurvedStacks& stacks);

}  // namespace curvet::curving::inline result
