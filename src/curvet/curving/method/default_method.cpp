#include "curvet/curving/method/default_method.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/base/system_memory.hpp"
#include "curvet/curving/method/closing.hpp"
#include "curvet/curving/method/sliding.hpp"
#include "curvet/curving/nonlinear/remap.hpp"
#include "curvet/curving/repair.hpp"
#include "curvet/fem/whole_values.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr double gap_that_closes = 0.01;  // over the node's width; the closing step takes a held node that far

/// What a repair should mend.
struct Faults {
  std::vector<Index> cells;  ///< Those that are poor or keep a node off the CAD; on rank 0.
  double quality = 1;        ///< The worst, or 0 if a node is held off the CAD.
  double gap = 0;            ///< The widest of a held node.
};

Faults find_faults(const Problem& problem, const Iterate& iterate, double wanted_quality) {
  const fem::DofMap& dofs = *iterate.dofs;
  const BoundaryCondition& condition = iterate.condition;
  std::vector<double> quality = cell_scores(problem.partition, measure_cells(problem, iterate));
  Faults faults;
  fem::for_each_cell(dofs, [&](std::int32_t local_cell, std::span<const std::int32_t> nodes) {
    for (const std::int32_t node : nodes) {
      if (condition.constraint_of[node] < 0) continue;
      const Constraint& constraint = condition.constraints[condition.constraint_of[node]];
      if (!constraint.held() || constraint.gap < gap_that_closes * constraint.width) continue;
      faults.gap = std::max(faults.gap, constraint.gap);
      quality[local_cell] = 0;
    }
  });
  faults.gap = max_over(dofs.comm(), faults.gap);
  quality = fem::gather_cells(*problem.partition.part, fem::at_part_cells(problem.partition, quality));
  faults.quality = from_root(dofs.comm(), [&] { return std::ranges::min(quality); });
  for (Index cell = 0; cell < std::ssize(quality); ++cell) {
    if (quality[cell] < wanted_quality) faults.cells.push_back(cell);
  }
  return faults;
}

void solve_hard_cells(Run& run, std::unique_ptr<Discretisation>& present) {
  HardVertices hard = find_hard_vertices(present->problem, present->iterate);
  widen_band(run, present, hard.to_move);
  const std::size_t steps = run.schedule.steps.size();
  slide_hard_cells(run, present->problem, present->iterate, std::move(hard.to_patch));
  if (run.schedule.steps.size() > steps)
    widen_band(run, present, find_hard_vertices(present->problem, present->iterate).to_move);
}

/// Change the mesh round the cells that stay poor, and go on from the present displacement, while that helps.
void repair_poor_cells(Run& run, std::unique_ptr<Discretisation>& present) {
  while (const double wanted = quality_to_repair(run, present->problem.partition.part->size.cells)) {
    const Faults before = find_faults(present->problem, present->iterate, wanted);
    const Index changes = run.repair.changes;
    std::optional<ClassifiedMesh> repaired = repair_cells(run, present->linear, before.cells);
    if (!repaired) return;
    reset_solver(present->problem);  // two would not fit
    release_free_memory();
    std::unique_ptr<Discretisation> next = partition_again(run, *present, std::move(*repaired));
    remap(present->problem, present->iterate, next->problem, next->iterate);
    solve_hard_cells(run, next);
    const Faults after = find_faults(next->problem, next->iterate, wanted);
    if (after.quality < before.quality - notable_quality_change || after.gap > 2 * before.gap) {
      run.repair.changes = changes;
      note(run, "That repair did not help; the result before it is kept.");
      return;
    }
    present = std::move(next);
  }
}

/// Double the degree, up to the last. Other cells are hard there, so their weights start again.
void raise_degree(Run& run, Problem& problem, Iterate& iterate) {
  run.schedule.degree = std::min(2 * run.schedule.degree, solved_degree(run.options));
  std::ranges::fill(problem.reference.cell_weights, 1.0);
  energy::update_weights(problem.reference);
  iterate = at_degree(problem, iterate, run.schedule.degree);
}

}  // namespace

Solution solve_with_sliding(Run& run, std::unique_ptr<Discretisation> present) {
  slide_whole_mesh(run, present->problem, present->iterate);
  while (!run.schedule.closing) {
    solve_hard_cells(run, present);
    repair_poor_cells(run, present);
    if (run.schedule.degree == solved_degree(run.options)) break;
    raise_degree(run, present->problem, present->iterate);
  }
  const Convergence convergence = close_gaps(run, present->problem, present->iterate);
  return make_solution(run, std::move(present), convergence);
}

}  // namespace curvet::curving::inline method
