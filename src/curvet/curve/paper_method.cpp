#include "curvet/curve/paper_method.hpp"

#include <algorithm>
#include <cmath>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/penalties.hpp"

namespace curvet {
namespace {

constexpr double newton_reduction = 0.1;
constexpr int max_steps_a_degree = 40;
constexpr double useless_penalty = 1e20;  // a gap that outlasts it is noise in the projection
constexpr double crushing_stress = 1e4;
constexpr double held_stress = crushing_stress / 10;
constexpr double crushed_hardness = 1000;
constexpr double folding_stiffness = 2e4;  // the proof has refused the cell again and again

/// Cap the penalty of the nodes that it can bring no nearer without crushing a cell, where the paper's method would
/// stall. Returns whether there were any.
bool hold_stuck_nodes(const Problem& problem, const Evaluation& at, Condition& condition, double penalty) {
  const Space& space = *condition.space;
  Field<float> strained(space.size);
  for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
    if (problem.body.stiffness[lane] < folding_stiffness && at.hardness[lane] < crushed_hardness) return;
    for (const std::int32_t node : nodes) strained[node][0] = 1;
  });
  add_ghosts(space.halo, strained);
  update_ghosts(space.halo, strained);

  double area = 0;
  for (const Tie& tie : condition.ties) area += tie.node < condition.space->owned ? tie.area : 0;
  const double paper_size = sum_over(problem.share.comm, area) / problem.body.volume;
  bool any = false;
  for (Tie& tie : condition.ties) {
    const double stress = tie.strength(penalty) * tie.gap / paper_size;
    if (tie.held() || tie.gap < problem.gap_tolerance || stress < crushing_stress) continue;
    if (strained[tie.node][0] == 0 || tie.gap < 0.4 * tie.gap_before) continue;
    tie.ceiling = tie.strength(penalty) * held_stress / stress;
    any = true;
  }
  return any_over(problem.share.comm, any);
}

bool is_leap(const Schedule& schedule) { return schedule.factor > 10 * plain_factor && schedule.last.penalty > 0; }

NewtonGoal goal_of_step(const Problem& problem, const Schedule& schedule, const Gap& gap) {
  constexpr ToleranceRange range{1e-3, 1e-8};
  const double adapted = forcing_term(schedule.first_gap, gap.mean / schedule.factor, problem.gap_tolerance, range);
  return {schedule.closing ? 0 : newton_reduction, problem.options.residual_tolerance,
          problem.options.adapt_tolerance ? adapted : range.tight, is_leap(schedule)};
}

/// Solve with the targets and the penalty as they stand, then project again.
NewtonResult take_step(Problem& problem, Schedule& schedule, Iterate& iterate, Minimiser& minimiser, Gap& gap,
                       const Hooks& hooks) {
  hooks.before_step(schedule, iterate);
  const double start = MPI_Wtime();
  if (schedule.steps.empty()) schedule.first_gap = gap.mean;
  minimiser.energy.penalty = paper_penalty(iterate.condition, schedule.penalty);
  const NewtonResult result =
      minimise(problem, minimiser, iterate.u, goal_of_step(problem, schedule, gap), hooks.between_newton_steps);
  gap = reproject(iterate.condition, iterate.u);
  schedule.steps.push_back({schedule.degree, schedule.penalty, gap.mean, minimiser.at.residual, result.steps,
                            result.linear, worst_quality(minimiser), MPI_Wtime() - start});
  hooks.after_step(schedule.steps.back());
  return result;
}

void raise_penalty(Schedule& schedule, const Attempt& attempt, double factor) {
  schedule.last = attempt;
  schedule.factor = factor;
  schedule.penalty *= factor;
}

/// At the last degree: as much as is safe, and no more than the tolerance needs.
void adapt_penalty(const Problem& problem, Schedule& schedule, const Gap& gap) {
  const Attempt attempt{schedule.penalty, gap.mean};
  const double closing = closing_factor(gap.mean, problem.gap_tolerance);
  double factor = gap.mean < problem.gap_tolerance ? 1 : plain_factor;
  if (problem.options.adapt_penalty)
    factor = std::min(closing, schedule.retreats > 0 ? plain_factor : trusted_factor(schedule.last, attempt));
  schedule.closing = factor >= closing || factor == 1;
  raise_penalty(schedule, attempt, factor);
}

int steps_at_degree(const Schedule& schedule) {
  return static_cast<int>(std::ranges::count(schedule.steps, schedule.degree, &Step::degree));
}

/// Work at a lower degree until the next would gain more.
Iterate pass_degree(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  for (Gap gap = reproject(iterate.condition, iterate.u);;) {
    take_step(problem, schedule, iterate, minimiser, gap, hooks);
    Iterate next = at_degree(problem, iterate, schedule.degree + 1);
    const Attempt attempt{schedule.penalty, gap.mean};
    const double next_gap = reproject(next.condition, next.u).mean;
    const bool stuck = hold_stuck_nodes(problem, minimiser.at, iterate.condition, schedule.penalty) ||
                       steps_at_degree(schedule) >= max_steps_a_degree;
    if (degree_done(attempt.gap, next_gap) || gap.mean < problem.gap_tolerance || stuck) {
      schedule.penalty =
          std::max(first_penalty, next_gap > attempt.gap ? next_degree_penalty(attempt, next_gap) : attempt.penalty);
      return next;
    }
    raise_penalty(schedule, attempt, plain_factor);
  }
}

Ending finish_degree(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  Gap gap = reproject(iterate.condition, iterate.u);
  for (;;) {
    const NewtonResult newton = take_step(problem, schedule, iterate, minimiser, gap, hooks);
    if (!newton.converged && is_leap(schedule)) {
      ++schedule.retreats;
      schedule.penalty = schedule.last.penalty;
      schedule.closing = false;
      raise_penalty(schedule, schedule.last, plain_factor);
      continue;
    }
    if (hold_stuck_nodes(problem, minimiser.at, iterate.condition, schedule.penalty))
      gap = reproject(iterate.condition, iterate.u);
    const bool closed = gap.mean < problem.gap_tolerance;
    const bool converged = closed && minimiser.at.residual < problem.options.residual_tolerance;
    const bool hopeless = (closed && schedule.closing && schedule.factor == 1) || schedule.penalty > useless_penalty;
    if (converged || hopeless || steps_at_degree(schedule) >= max_steps_a_degree)
      return ending_of(problem, minimiser, iterate.condition, converged);
    adapt_penalty(problem, schedule, gap);
  }
}

Ending rise_through_degrees(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  while (schedule.degree < problem.options.degree) {
    iterate = pass_degree(problem, schedule, iterate, hooks);
    schedule.degree = iterate.space->degree();
    schedule.factor = plain_factor;
    schedule.last = {};
  }
  return finish_degree(problem, schedule, iterate, hooks);
}

/// The cells that keep the boundary off the CAD, and the poor ones.
std::vector<Index> cells_to_repair(const CurveResult& result, double wanted_quality) {
  const CurvedMesh& mesh = result.mesh;
  const bool is_short = !result.report.shortfalls.empty();
  std::vector<Index> cells;
  for (Index cell = 0; cell < std::ssize(mesh.quality) && wanted_quality > 0; ++cell) {
    const bool holds_back = is_short && (mesh.jacobian[cell] < 0.01 || mesh.gap[cell] > 0.3 * result.report.gap_max);
    if (holds_back || mesh.quality[cell] < wanted_quality) cells.push_back(cell);
  }
  return cells;
}

/// A result on the CAD beats one that is not, and a much smaller gap beats a higher quality.
bool is_better(const Report& next, const Report& best) {
  if (next.converged != best.converged) return next.converged;
  if (!next.converged && std::abs(std::log(next.gap_max / best.gap_max)) > 1) return next.gap_max < best.gap_max;
  return next.quality_min > best.quality_min + 0.01;
}

}  // namespace

CurveResult curve_as_in_paper(Run& run, PlacedMesh linear) {
  repair_before_solve(run, linear);
  std::optional<CurveResult> best;
  for (std::optional<PlacedMesh> next = std::move(linear); next;) {
    const std::unique_ptr<Solve> solve = start_solve(run, std::move(*next));
    const Ending ending = rise_through_degrees(solve->problem, run.schedule, solve->iterate, hooks_for(run, *solve));
    CurveResult result = finish_solve(run, *solve, ending);
    const std::vector<Index> cells = cells_to_repair(result, quality_to_repair(run, solve->linear.mesh));
    if (!best || is_better(result.report, best->report)) {
      best = std::move(result);
    } else if (best->report.converged) {
      break;
    }
    next = repair_cells(run, solve->linear, cells);
  }
  if (best->report.repaired != run.repair.changes)
    run.watcher.on_note("That repair did not help; the result before it is kept.");
  return std::move(*best);
}

}  // namespace curvet
