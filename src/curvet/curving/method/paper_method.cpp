#include "curvet/curving/method/paper_method.hpp"

#include <algorithm>
#include <cmath>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/penalties.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/prove.hpp"
#include "curvet/curving/repair.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr double newton_reduction = 0.1;  // of the residual in each penalty step but the last
constexpr int max_steps_a_degree = 40;    // twice what a tenfold rise needs to reach the useless penalty
constexpr double useless_penalty = 1e20;  // a gap that outlasts it is noise in the projection
// On a node, over its cells' stiffness; past it, one that no longer gains is stuck.
constexpr double crushing_stress = 1e4;
constexpr double held_stress = crushing_stress / 10;  // so that the held node's cells recover
constexpr double crushed_condition = 1000;            // the condition estimate of a cell that is nearly flat somewhere
constexpr double folding_weight = 2e4;                // the proof has refused the cell again and again
constexpr double falling_gap = 0.4;                   // over the gap before; a tenfold penalty leaves a free node 0.1
constexpr double flat_jacobian = 0.01;                // the ratio of a cell that is taken to hold the boundary back,
constexpr double wide_gap = 0.3;                      // as is one with this share of the widest gap

/// Cap the penalty of the nodes that it can bring no nearer without crushing a cell, where the paper's method would
/// stall. Returns whether there were any.
bool hold_stuck_nodes(const Problem& problem, const energy::Evaluation& at, BoundaryCondition& condition,
                      double penalty) {
  const fem::DofMap& dofs = *condition.dofs;
  Field<float> strained(dofs.size);
  fem::for_each_cell(dofs, [&](std::int32_t local_cell, std::span<const std::int32_t> nodes) {
    if (problem.reference.cell_weights[local_cell] < folding_weight &&
        at.condition_estimate[local_cell] < crushed_condition)
      return;
    for (const std::int32_t node : nodes) strained[node][0] = 1;
  });
  fem::add_ghosts(dofs.halo, strained);
  fem::update_ghosts(dofs.halo, strained);

  double area = 0;
  for (const Constraint& constraint : condition.constraints)
    area += constraint.node < condition.dofs->owned ? constraint.area : 0;
  const double paper_size = sum_over(problem.partition.comm, area) / problem.reference.volume;
  bool any = false;
  for (Constraint& constraint : condition.constraints) {
    const double stress = constraint.own_penalty(penalty) * constraint.gap / paper_size;
    if (constraint.held() || constraint.gap < problem.gap_tolerance || stress < crushing_stress) continue;
    if (strained[constraint.node][0] == 0 || constraint.gap < falling_gap * constraint.gap_before) continue;
    constraint.greatest_penalty = constraint.own_penalty(penalty) * held_stress / stress;
    any = true;
  }
  return any_over(problem.partition.comm, any);
}

bool is_jump(const Schedule& schedule) { return schedule.factor > 10 * plain_factor && schedule.last.penalty > 0; }

NewtonGoal goal_of_step(const Problem& problem, const Schedule& schedule, const Gap& gap) {
  constexpr ToleranceRange range{1e-3, 1e-8};  // the paper's, section 4.7
  const double adapted = forcing_term(schedule.first_gap, gap.mean / schedule.factor, problem.gap_tolerance, range);
  return {schedule.closing ? 0 : newton_reduction, problem.options.residual_tolerance,
          problem.options.adapt_tolerance ? adapted : range.tight, is_jump(schedule)};
}

/// Solve with the targets and the penalty as they stand, then project again.
NewtonResult take_step(Run& run, Problem& problem, Iterate& iterate, Minimiser& minimiser, Gap& gap) {
  Schedule& schedule = run.schedule;
  begin_step(run, problem, iterate);
  const double start = MPI_Wtime();
  if (schedule.steps.empty()) schedule.first_gap = gap.mean;
  minimiser.energy.penalty = paper_penalty(iterate.condition, schedule.penalty);
  const NewtonResult result =
      minimise(problem, minimiser, iterate.u, goal_of_step(problem, schedule, gap), [&] { stop_if_asked(run); });
  gap = reproject(iterate.condition, iterate.u);
  end_step(run,
           {schedule.degree, schedule.penalty, gap.mean, minimiser.at.residual, result.steps, result.linear,
            worst_quality(minimiser)},
           iterate, start);
  return result;
}

void raise_penalty(Schedule& schedule, const PenaltyResult& outcome, double factor) {
  schedule.last = outcome;
  schedule.factor = factor;
  schedule.penalty *= factor;
}

/// The penalty update of section 4.4, at the last degree: as much as is safe, and no more than the tolerance needs.
void adapt_penalty(const Problem& problem, Schedule& schedule, const Gap& gap) {
  const PenaltyResult outcome{schedule.penalty, gap.mean};
  const double closing = closing_factor(gap.mean, problem.gap_tolerance);
  double factor = gap.mean < problem.gap_tolerance ? 1 : plain_factor;
  if (problem.options.adapt_penalty)
    factor = std::min(closing, schedule.backtracks > 0 ? plain_factor : trusted_factor(schedule.last, outcome));
  schedule.closing = factor >= closing || factor == 1;
  raise_penalty(schedule, outcome, factor);
}

int steps_at_degree(const Schedule& schedule) {
  return static_cast<int>(std::ranges::count(schedule.steps, schedule.degree, &Step::degree));
}

/// Work at a lower degree until the next would gain more.
Iterate pass_degree(Run& run, Problem& problem, Iterate& iterate) {
  Schedule& schedule = run.schedule;
  Minimiser minimiser = make_minimiser(problem, *iterate.dofs);
  for (Gap gap = reproject(iterate.condition, iterate.u);;) {
    take_step(run, problem, iterate, minimiser, gap);
    Iterate next = at_degree(problem, iterate, schedule.degree + 1);
    const PenaltyResult outcome{schedule.penalty, gap.mean};
    const double next_gap = reproject(next.condition, next.u).mean;
    const bool stuck = hold_stuck_nodes(problem, minimiser.at, iterate.condition, schedule.penalty) ||
                       steps_at_degree(schedule) >= max_steps_a_degree;
    if (degree_done(outcome.gap, next_gap) || gap.mean < problem.gap_tolerance || stuck) {
      schedule.penalty =
          std::max(first_penalty, next_gap > outcome.gap ? next_degree_penalty(outcome, next_gap) : outcome.penalty);
      return next;
    }
    raise_penalty(schedule, outcome, plain_factor);
  }
}

Convergence finish_degree(Run& run, Problem& problem, Iterate& iterate) {
  Schedule& schedule = run.schedule;
  Minimiser minimiser = make_minimiser(problem, *iterate.dofs);
  Gap gap = reproject(iterate.condition, iterate.u);
  for (;;) {
    const NewtonResult newton = take_step(run, problem, iterate, minimiser, gap);
    if (!newton.converged && is_jump(schedule)) {
      ++schedule.backtracks;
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
      return convergence_of(problem, minimiser, iterate.condition, converged);
    adapt_penalty(problem, schedule, gap);
  }
}

/// The paper's main algorithm: section 4.8, Algorithm 5.
Convergence rise_through_degrees(Run& run, Problem& problem, Iterate& iterate) {
  Schedule& schedule = run.schedule;
  while (schedule.degree < solved_degree(problem.options)) {
    iterate = pass_degree(run, problem, iterate);
    schedule.degree = iterate.dofs->degree();
    schedule.factor = plain_factor;
    schedule.last = {};
  }
  return finish_degree(run, problem, iterate);
}

/// The cells that keep the boundary off the CAD, and the poor ones.
std::vector<Index> cells_to_repair(const CurveResult& result, double wanted_quality) {
  const CurvedMesh& mesh = result.mesh;
  const bool is_short = !result.report.shortfalls.empty();
  std::vector<Index> cells;
  for (Index cell = 0; cell < std::ssize(mesh.quality) && wanted_quality > 0; ++cell) {
    const bool holds_back =
        is_short && (mesh.jacobian[cell] < flat_jacobian || mesh.gap[cell] > wide_gap * result.report.gap_max);
    if (holds_back || mesh.quality[cell] < wanted_quality) cells.push_back(cell);
  }
  return cells;
}

/// A result on the CAD beats one that is not, and a much smaller gap beats a higher quality.
bool is_better(const Report& next, const Report& best) {
  if (next.converged != best.converged) return next.converged;
  if (!next.converged && std::abs(std::log(next.gap_max / best.gap_max)) > 1) return next.gap_max < best.gap_max;
  return next.quality_min > best.quality_min + notable_quality_change;
}

}  // namespace

Solution solve_as_in_paper(Run& run, std::unique_ptr<Discretisation> discretisation) {
  Solution best;
  Report best_report;
  for (;;) {
    const Convergence convergence = rise_through_degrees(run, discretisation->problem, discretisation->iterate);
    Solution solution = make_solution(run, std::move(discretisation), convergence);
    const ClassifiedMesh& linear = solution.discretisation->linear;
    const Index cells = solution.discretisation->problem.partition.part->size.cells;
    const CurveResult result = prove(run, solution);
    if (!best.discretisation || is_better(result.report, best_report)) {
      best = std::move(solution);
      best_report = result.report;
    } else if (best_report.converged) {
      break;
    }
    std::optional<ClassifiedMesh> repaired =
        repair_cells(run, linear, cells_to_repair(result, quality_to_repair(run, cells)));
    if (!repaired) break;
    discretisation = partition(run, std::move(*repaired));
  }
  if (best.repaired != run.repair.changes) note(run, "That repair did not help; the result before it is kept.");
  return best;
}

}  // namespace curvet::curving::inline method
