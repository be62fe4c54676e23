#include "curvet/repair/repair.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/repair/pillow.hpp"
#include "curvet/repair/simplices.hpp"
#include "curvet/repair/walls.hpp"

namespace curvet {
namespace {

constexpr double first_aim = 0.6;  // forecasts below this are acted on before the solve,
constexpr double later_aim = 0.7;  // and below this where a solve has ended badly
constexpr int most_divisions = 3;  // of one cell in a row: a corner of a hex can be pinched across each of its edges

/// A split through a stack of hexes may run through the whole mesh.
Index most_cells(const Draft& draft) { return element_count(draft.mesh().cells) * 13 / 10 + 150; }

/// Stacks may cross, so the pieces of a divided cell are looked at again.
void divide_pinched_cells(Judge& judge) {
  Draft& draft = judge.draft();
  for (Id cell = 0, round = 0; round < most_divisions; ++round) {
    for (const Id end = draft.cell_count(); cell < end; ++cell) {
      if (draft.alive(cell) && !is_simplex(draft.cell(cell).shape)) divide_if_pinched(judge, cell);
    }
  }
}

/// The ranks share the forecasts. Each ties every simplex, as that samples edges, and their drafts must stay alike.
Ids find_suspects(MPI_Comm comm, Judge& judge) {
  Draft& draft = judge.draft();
  const int ranks = size_of(comm);
  const int rank = rank_of(comm);
  Ids mine;
  for (Id cell = 0, turn = 0; cell < draft.cell_count(); ++cell) {
    const Piece piece = draft.cell(cell);
    const auto on_face = [&](Id corner) { return draft.vertex(corner).on_face; };
    if (!draft.alive(cell) || !is_simplex(piece.shape) || std::ranges::count_if(piece.corners(), on_face) < 2) continue;
    const TiedSimplex simplex = judge.tied_simplex(piece, Detail::quadratic);
    if (turn++ % ranks == rank && !judge.is_plainly_good(simplex)) mine.push_back(cell);
  }
  Ids all = gather_all(comm, mine);
  std::ranges::sort(all);
  return all;
}

}  // namespace

RepairCounts& operator+=(RepairCounts& sum, const RepairCounts& more) {
  return sum = {sum.splits + more.splits, sum.flips + more.flips, sum.collapses + more.collapses,
                sum.moves + more.moves};
}

RepairCounts repair(MPI_Comm comm, Mesh& mesh, Boundary& boundary, const Model& model, const RepairOptions& options) {
  Draft draft(mesh, boundary, model, options.stacked);
  Judge judge(draft, options, 0);
  divide_pinched_cells(judge);
  if (options.split_stacks) resolve_walls(judge, most_cells(draft));
  improve_simplices(judge, find_suspects(comm, judge), first_aim);
  return draft.finish();
}

RepairCounts repair_near(Mesh& mesh, Boundary& boundary, const Model& model, const RepairOptions& options,
                         std::span<const Index> cells) {
  Draft draft(mesh, boundary, model, options.stacked);
  Judge judge(draft, options, 1);
  // The solve has shown a fault that the forecast missed, so it cannot be trusted to pick the cure. Smaller faces are.
  Ids suspects(cells.begin(), cells.end());
  if (options.split_stacks) resolve_walls_under(judge, suspects, most_cells(draft));
  const Id first_new = draft.cell_count();
  for (const Id cell : suspects) {
    if (draft.alive(cell) && is_simplex(draft.cell(cell).shape) && !judge.in_layer(draft.cell(cell)))
      refine_at(judge, cell);
  }
  for (Id cell = first_new; cell < draft.cell_count(); ++cell) suspects.push_back(cell);
  improve_simplices(judge, suspects, later_aim);
  return draft.finish();
}

}  // namespace curvet
