#include "curvet/repair/repair.hpp"

#include <algorithm>

#include "curvet/repair/pillow.hpp"
#include "curvet/repair/refine.hpp"
#include "curvet/repair/simplices.hpp"
#include "curvet/repair/walls.hpp"

namespace curvet::repair {
namespace {

constexpr double first_aim = 0.6;  // quality estimates below this are acted on before the solve,
constexpr double later_aim = 0.7;  // and below this where a solve has ended badly
constexpr int most_divisions = 3;  // of one cell in a row: a corner of a hex can be pinched across each of its edges

/// A split through a stack of hexes may run through the whole mesh, so repair may add only 30% and a few.
Index most_cells(const EditableMesh& editable) { return mesh::element_count(editable.mesh().cells) * 13 / 10 + 150; }

/// Stacks may cross, so the parts of a divided cell are looked at again.
void divide_pinched_cells(CostModel& costs) {
  EditableMesh& editable = costs.editable();
  for (Id cell = 0, round = 0; round < most_divisions; ++round) {
    for (const Id end = editable.cell_count(); cell < end; ++cell) {
      if (editable.alive(cell) && !element::is_simplex(editable.cell(cell).shape)) divide_if_pinched(costs, cell);
    }
  }
}

/// The simplices that may curve poorly.
Ids find_candidates(CostModel& costs) {
  EditableMesh& editable = costs.editable();
  Ids candidates;
  for (Id cell = 0; cell < editable.cell_count(); ++cell) {
    const LinearElement element = editable.cell(cell);
    const auto on_face = [&](Id corner) { return editable.vertex(corner).on_face; };
    if (!editable.alive(cell) || !element::is_simplex(element.shape) ||
        std::ranges::count_if(element.corners(), on_face) < 2)
      continue;
    if (!costs.is_plainly_good(costs.constrained_simplex(element, Detail::quadratic))) candidates.push_back(cell);
  }
  return candidates;
}

}  // namespace

RepairCounts repair_mesh(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                         const RepairOptions& options) {
  EditableMesh editable(mesh, boundary, model, options.stacked);
  CostModel costs(editable, options, 0);
  divide_pinched_cells(costs);
  if (options.split_stacks && !options.keep_faces) resolve_walls(costs, most_cells(editable));
  improve_simplices(costs, find_candidates(costs), first_aim);
  return editable.finish();
}

RepairCounts refine_surface(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                            const RepairOptions& options, const Refinement& refinement) {
  EditableMesh editable(mesh, boundary, model, options.stacked);
  CostModel costs(editable, options, 0);
  SurfaceEstimate estimate(editable, {boundary, model, options.degree});
  split_faces(costs, estimate, refinement);
  return editable.finish();
}

RepairCounts repair_near(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                         const RepairOptions& options, std::span<const Index> cells) {
  EditableMesh editable(mesh, boundary, model, options.stacked);
  CostModel costs(editable, options, 1);
  // The quality estimate missed these faults, so it cannot choose their cure. The cells' faces are split first,
  // whatever it says.
  Ids candidates(cells.begin(), cells.end());
  if (options.split_stacks) resolve_walls_under(costs, candidates, most_cells(editable));
  const Id first_new = editable.cell_count();
  for (const Id cell : candidates) {
    if (editable.alive(cell) && element::is_simplex(editable.cell(cell).shape) && !costs.in_layer(editable.cell(cell)))
      refine_at(costs, cell);
  }
  for (Id cell = first_new; cell < editable.cell_count(); ++cell) candidates.push_back(cell);
  improve_simplices(costs, candidates, later_aim);
  return editable.finish();
}

}  // namespace curvet::repair
