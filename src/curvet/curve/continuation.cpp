#include "curvet/curve/continuation.hpp"

#include <algorithm>
#include <cmath>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/safeguards.hpp"
#include "curvet/curve/settle.hpp"
#include "curvet/mesh/transfer.hpp"

namespace curvet {
namespace {

constexpr double newton_reduction = 0.1;
constexpr double passing_reduction = 0.5;  // at a degree between the first and the last
constexpr int max_rescues = 6;
constexpr int max_sweeps = 4;
constexpr int max_steps_a_degree = 40;
constexpr double useless_penalty = 1e20;  // a gap that outlasts it is noise in the projection

/// The gap that the penalty's rules go by, and the one that must meet the tolerance.
double steering(const Problem& problem, const Gap& gap) { return problem.as_in_paper() ? gap.mean : gap.relative; }
double judged(const Problem& problem, const Gap& gap) { return problem.as_in_paper() ? gap.mean : gap.worst; }

double worst_quality(const Problem& problem, const Evaluation& at) {
  return 1 / std::sqrt(max_over(problem.share.comm, at.distortion.empty() ? 1 : std::ranges::max(at.distortion)));
}

bool is_leap(const Schedule& schedule) { return schedule.factor > 10 * plain_factor && schedule.last.penalty > 0; }

/// Nodes slide by as much as each Newton direction says, so until the closing step those must be nearly the same on any
/// number of ranks. That step ends at one mesh however it gets there.
bool closes_loosely(const Problem& problem, const Schedule& schedule) { return schedule.closing && problem.loose(); }
constexpr double closing_tolerance = 0.02;
constexpr double closing_strain = 0.1;

NewtonGoal goal_of_step(const Problem& problem, const Schedule& schedule, const Gap& gap) {
  const bool passing = !problem.as_in_paper() && schedule.degree > 2 && schedule.degree < problem.options.degree;
  const double reduction = passing ? passing_reduction : newton_reduction;
  const ToleranceRange& range = problem.linear_tolerances;
  const double adapted =
      closes_loosely(problem, schedule)
          ? closing_tolerance
          : forcing_term(schedule.first_gap, gap.mean / schedule.factor, problem.gap_tolerance, range);
  return {schedule.closing ? 0 : reduction, problem.options.residual_tolerance,
          problem.options.adapt_tolerance ? adapted : range.tight, is_leap(schedule)};
}

/// Returns whether there were any spots.
bool settle_and_project(Problem& problem, double penalty, Iterate& iterate, Minimiser& minimiser, Gap& gap,
                        const SpotChoice& choice) {
  if (problem.as_in_paper() || !settle_spots(problem, iterate, minimiser.at, penalty, choice)) return false;
  gap = retarget(iterate.condition, iterate.u);
  minimiser.energy.penalty = make_penalty(iterate.condition, penalty);
  evaluate(minimiser.energy, iterate.u, minimiser.at);
  return true;
}

/// Solve with the targets and the penalty as they stand, then project again.
NewtonResult take_step(Problem& problem, Schedule& schedule, Iterate& iterate, Minimiser& minimiser, Gap& gap,
                       const Hooks& hooks) {
  hooks.before_step(schedule, iterate);
  const double start = MPI_Wtime();
  if (schedule.steps.empty()) schedule.first_gap = gap.mean;
  minimiser.energy.penalty = make_penalty(iterate.condition, schedule.penalty);
  minimiser.energy.options.mild_strain =
      closes_loosely(problem, schedule) ? closing_strain : problem.energy.mild_strain;
  int rescues = 0;
  int cuts = 0;
  const auto rescue = [&](std::span<const std::int32_t> crushed) {
    const SpotChoice choice{crushed, ++cuts <= 2 ? 0.1 : 1};  // large spots cost more than a cut step or two
    if (rescues == max_rescues || !settle_and_project(problem, schedule.penalty, iterate, minimiser, gap, choice))
      return false;
    ++rescues;
    return true;
  };
  const NewtonResult result = minimise(problem, minimiser, iterate.u, goal_of_step(problem, schedule, gap),
                                       {hooks.between_newton_steps, rescue});
  gap = retarget(iterate.condition, iterate.u);
  const bool sliding = schedule.penalty >= settling_penalty && gap.worst_relative > 1e-2 * settled_gap;
  for (int sweep = 0; sliding && sweep < max_sweeps; ++sweep) {
    if (!settle_and_project(problem, schedule.penalty, iterate, minimiser, gap, {})) break;
  }
  schedule.steps.push_back({schedule.degree, schedule.penalty, gap.mean, minimiser.at.residual, result.steps,
                            result.linear, worst_quality(problem, minimiser.at), MPI_Wtime() - start});
  hooks.after_step(schedule.steps.back());
  return result;
}

void raise_penalty(Schedule& schedule, const Attempt& attempt, double factor) {
  schedule.last = attempt;
  schedule.factor = factor;
  schedule.penalty *= factor;
}

/// At the last degree: as much as is safe, and no more than the tolerance needs.
void adapt_penalty(const Problem& problem, Schedule& schedule, const Gap& gap, const NewtonResult& newton) {
  const Attempt attempt{schedule.penalty, steering(problem, gap)};
  // Aim lower than the paper, as the worst node need not follow the mean, and a further step costs more than a margin.
  const double closing = closing_factor(judged(problem, gap), problem.gap_tolerance / (problem.as_in_paper() ? 1 : 10));
  double factor = judged(problem, gap) < problem.gap_tolerance ? 1 : plain_factor;
  if (problem.options.adapt_penalty) {
    const bool settled =
        !problem.as_in_paper() && newton.converged && gap.worst_relative < near_gap * std::pow(0.01, schedule.retreats);
    const double trusted = schedule.retreats > 0 ? plain_factor : trusted_factor(schedule.last, attempt);
    factor = settled ? closing : std::min(closing, trusted);
  }
  schedule.closing = factor >= closing || factor == 1;
  raise_penalty(schedule, attempt, factor);
}

int steps_at_degree(const Schedule& schedule) {
  return static_cast<int>(std::ranges::count(schedule.steps, schedule.degree, &Step::degree));
}

Iterate at_degree(Problem& problem, const Iterate& iterate, int degree) {
  Iterate next = make_iterate(problem, degree);
  add_interpolant(make_transfer(*iterate.space, *next.space), iterate.u, next.u);
  update_ghosts(next.space->halo, next.u);
  return next;
}

/// Work at a lower degree until the next would gain more.
Iterate pass_degree_as_in_paper(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  for (Gap gap = retarget(iterate.condition, iterate.u);;) {
    take_step(problem, schedule, iterate, minimiser, gap, hooks);
    Iterate next = at_degree(problem, iterate, schedule.degree + 1);
    const Attempt attempt{schedule.penalty, gap.mean};
    const double next_gap = retarget(next.condition, next.u).mean;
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

/// Let the nodes slide at a lower degree.
void slide(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  for (Gap gap = retarget(iterate.condition, iterate.u);;) {
    take_step(problem, schedule, iterate, minimiser, gap, hooks);
    if (schedule.penalty >= settling_penalty || gap.worst < problem.gap_tolerance) break;
    schedule.penalty *= plain_factor;
  }
  schedule.penalty = settling_penalty;
}

/// The degree doubles if the nodes would then be near the CAD. That is quicker, and the surface between the nodes
/// comes out truer: sliding at a higher degree makes the faces' parameters less smooth.
Iterate pass_degree(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  slide(problem, schedule, iterate, hooks);
  const int doubled = std::min(2 * schedule.degree, problem.options.degree);
  if (doubled > schedule.degree + 1) {
    Iterate next = at_degree(problem, iterate, doubled);
    if (retarget(next.condition, next.u).worst_relative < near_gap) return next;
  }
  return at_degree(problem, iterate, schedule.degree + 1);
}

/// The lower degrees have done the sliding, so the last may need only one penalty step.
void try_leap(Problem& problem, Schedule& schedule, Iterate& iterate, Minimiser& minimiser, Gap& gap) {
  if (gap.worst_relative > near_gap) evaluate(minimiser.energy, iterate.u, minimiser.at);
  for (int sweep = 0; sweep < max_sweeps && gap.worst_relative > near_gap; ++sweep) {
    if (!settle_and_project(problem, schedule.penalty, iterate, minimiser, gap, {})) break;
  }
  if (gap.worst_relative < near_gap) adapt_penalty(problem, schedule, gap, {.converged = true});
}

Ending finish_degree(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  Ending ending;
  Gap gap = retarget(iterate.condition, iterate.u);
  if (!problem.as_in_paper() && !schedule.steps.empty() && schedule.last.penalty == 0)
    try_leap(problem, schedule, iterate, minimiser, gap);
  for (;;) {
    const NewtonResult newton = take_step(problem, schedule, iterate, minimiser, gap, hooks);
    if (!newton.converged && is_leap(schedule)) {
      ++schedule.retreats;
      schedule.penalty = schedule.last.penalty;
      schedule.closing = false;
      raise_penalty(schedule, schedule.last, plain_factor);
      continue;
    }
    const bool may_go_on = steps_at_degree(schedule) < max_steps_a_degree;
    if (!problem.as_in_paper() && may_go_on && release_nodes(problem, iterate.condition)) {
      gap = retarget(iterate.condition, iterate.u);
      continue;
    }
    if (hold_stuck_nodes(problem, minimiser.at, iterate.condition, schedule.penalty))
      gap = retarget(iterate.condition, iterate.u);
    const bool closed = judged(problem, gap) < problem.gap_tolerance;
    ending.residual = minimiser.at.residual;
    ending.converged = closed && ending.residual < problem.options.residual_tolerance;
    const bool hopeless = (closed && schedule.closing && schedule.factor == 1) || schedule.penalty > useless_penalty;
    if (ending.converged || hopeless || !may_go_on) break;
    adapt_penalty(problem, schedule, gap, newton);
  }
  if (!problem.as_in_paper()) snap_to_targets(problem, minimiser.prover, iterate);
  const std::vector<Tie>& ties = iterate.condition.ties;
  const auto short_of_target = [&](const Tie& tie) { return tie.held() && tie.gap >= problem.gap_tolerance; };
  if (any_over(problem.share.comm, std::ranges::any_of(ties, short_of_target))) ending.converged = false;
  ending.sampled_jacobians = minimiser.at.det_low;
  for (std::int32_t lane = 0; lane < problem.share.lanes; ++lane)
    ending.sampled_jacobians[lane] /= minimiser.at.det_high[lane];
  return ending;
}

}  // namespace

Ending continue_to_end(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  while (schedule.degree < problem.options.degree) {
    iterate = (problem.as_in_paper() ? pass_degree_as_in_paper : pass_degree)(problem, schedule, iterate, hooks);
    schedule.degree = iterate.space->degree();
    schedule.factor = plain_factor;
    schedule.last = {};
  }
  return finish_degree(problem, schedule, iterate, hooks);
}

}  // namespace curvet
