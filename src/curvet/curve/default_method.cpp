#include "curvet/curve/default_method.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/closing.hpp"
#include "curvet/curve/remap.hpp"
#include "curvet/curve/sliding.hpp"

namespace curvet {
namespace {

constexpr double gap_that_closes = 0.01;  // over the node's width; the closing step takes a held node that far

/// What a repair should mend.
struct Faults {
  std::vector<Index> cells;  ///< Those that are poor or keep a node off the CAD.
  double quality = 1;        ///< The worst, or 0 if a node is held off the CAD.
  double gap = 0;            ///< The widest of a held node.
};

Faults find_faults(const Solve& solve, double wanted_quality) {
  const Space& space = *solve.iterate.space;
  const Condition& condition = solve.iterate.condition;
  std::vector<double> quality = cell_scores(solve.problem.share, measure_cells(solve.problem, solve.iterate));
  Faults faults;
  for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
    for (const std::int32_t node : nodes) {
      if (condition.tie_of[node] < 0) continue;
      const Tie& tie = condition.ties[condition.tie_of[node]];
      if (!tie.held() || tie.gap < gap_that_closes * tie.width) continue;
      faults.gap = std::max(faults.gap, tie.gap);
      quality[lane] = 0;
    }
  });
  faults.gap = max_over(space.comm(), faults.gap);
  quality = gather_cells(solve.problem.share, quality);
  faults.quality = std::ranges::min(quality);
  for (Index cell = 0; cell < std::ssize(quality); ++cell) {
    if (quality[cell] < wanted_quality) faults.cells.push_back(cell);
  }
  return faults;
}

/// Change the mesh round the cells that stay poor, and go on from the present displacement, while that helps.
void repair_poor_cells(Run& run, std::unique_ptr<Solve>& solve) {
  while (const double wanted = quality_to_repair(run, solve->linear.mesh)) {
    const Faults before = find_faults(*solve, wanted);
    const Index changes = run.repair.changes;
    std::optional<PlacedMesh> repaired = repair_cells(run, solve->linear, before.cells);
    if (!repaired) return;
    auto next = std::make_unique<Solve>(run, std::move(*repaired));
    remap(solve->problem, solve->iterate, next->problem, next->iterate);
    slide_hard_cells(next->problem, run.schedule, next->iterate, hooks_for(run, *next));
    const Faults after = find_faults(*next, wanted);
    if (after.quality < before.quality - 0.01 || after.gap > 2 * before.gap) {
      run.repair.changes = changes;
      run.watcher.on_note("That repair did not help; the result before it is kept.");
      return;
    }
    solve = std::move(next);
  }
}

}  // namespace

CurveResult curve_with_sliding(Run& run, PlacedMesh linear) {
  repair_before_solve(run, linear);
  std::unique_ptr<Solve> solve = start_solve(run, std::move(linear));
  Schedule& schedule = run.schedule;
  slide_whole_mesh(solve->problem, schedule, solve->iterate, hooks_for(run, *solve));
  while (!schedule.closing) {
    slide_hard_cells(solve->problem, schedule, solve->iterate, hooks_for(run, *solve));
    repair_poor_cells(run, solve);
    if (schedule.degree == run.options.degree) break;
    schedule.degree = std::min(2 * schedule.degree, run.options.degree);
    std::ranges::fill(solve->problem.body.stiffness, 1.0);  // other cells are hard at another degree
    weigh_cells(solve->problem.body);
    solve->iterate = at_degree(solve->problem, solve->iterate, schedule.degree);
  }
  const Ending ending = close_gaps(solve->problem, schedule, solve->iterate, hooks_for(run, *solve));
  return finish_solve(run, *solve, ending);
}

}  // namespace curvet
