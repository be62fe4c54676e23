#include "curvet/curve/closing.hpp"

#include <algorithm>
#include <unordered_map>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/patch.hpp"
#include "curvet/curve/penalties.hpp"
#include "curvet/curve/sliding.hpp"

namespace curvet {
namespace {

constexpr int most_closing_steps = 60;
constexpr int most_repeats = 5;
constexpr int most_patches = 3;
constexpr int cuts_that_block = 4;      // deep cuts in a row, after which the nodes that lag are held
constexpr double troubled_score = 0.7;  // of a cell that is worth a patch
/// What CG leaves of a step depends on the ranks. So the last begins with no more than this many times the tolerance.
constexpr double small_last_step = 100;

double gap_of(const Tie& tie, const Field<double>& u) { return norm(vec3(u[tie.node] - tie.target)); }

/// A wall may have to move by many times a layer's height, and the nodes in the layer's side must go with it. So each
/// line of them is projected from where the gap of its foot would take it. The foot is the most constrained.
void freeze_targets(Condition& condition, const Field<double>& u) {
  reproject(condition, u);
  std::unordered_map<std::uint64_t, const Tie*> feet;
  for (const Tie& tie : condition.ties) {
    const Tie*& known = feet.try_emplace(tie.line, &tie).first->second;
    if (std::pair(constraint_order(tie), -tie.gap) < std::pair(constraint_order(*known), -known->gap)) known = &tie;
  }
  if (!any_over(condition.space->comm(), feet.size() < condition.ties.size())) return;
  Field<double> carried = u;
  for (const Tie& tie : condition.ties) {
    const Tie& foot = *feet.at(tie.line);
    if (!foot.held()) carried[tie.node] += foot.target - u[foot.node];
  }
  update_ghosts(condition.space->halo, carried);
  reproject(condition, carried);
  for (Tie& tie : condition.ties) tie.gap = gap_of(tie, u);
}

/// Hold the nodes that a step has left far from their targets, and let go of those that have since come near. A held
/// node's penalty is changed only by large factors, so that Newton's method can converge. Returns whether any was.
bool hold_stuck_nodes(Condition& condition, const Field<double>& u, double penalty, bool blocked) {
  bool any = false;
  for (Tie& tie : condition.ties) {
    const double before = std::exchange(tie.gap, gap_of(tie, u));
    const double limit = most_stress * tie.width / tie.gap;
    if (tie.held() ? limit < 1.5 * tie.ceiling : !blocked || tie.gap < 0.8 * before || limit > penalty) continue;
    const bool was_slack = tie.held() && limit > 4 * tie.ceiling;
    tie.ceiling = limit < penalty && !was_slack ? limit : std::numeric_limits<double>::infinity();
    any = true;
  }
  return any_over(condition.space->comm(), any);
}

/// The vertices round which a step was cut short or has left a poor cell that more weight could mend.
std::vector<bool> troubled_vertices(const Problem& problem, const Evaluation& at, const NewtonStep& step) {
  const std::vector<double> scores = cell_scores(problem.share, at);
  std::vector<std::int32_t> lanes;
  for (std::int32_t lane = 0; lane < problem.share.lanes; ++lane) {
    if (scores[lane] < troubled_score && problem.body.stiffness[lane] < most_weight(problem.options.degree))
      lanes.push_back(lane);
  }
  std::vector<bool> vertices = grown(problem, corners_of(problem.share, lanes), 1);
  for (std::size_t vertex = 0; vertex < step.shortened.size(); ++vertex)
    vertices[vertex] = vertices[vertex] || step.shortened[vertex];
  return vertices;
}

bool solve_frozen(Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record, const Hooks& hooks);

Minimiser closing_minimiser(const Problem& problem, const Iterate& iterate) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  if (problem.loose()) minimiser.energy.options.mild_strain = 0.1;
  return minimiser;
}

/// Let the nodes round some vertices slide again, and close their gaps there.
void close_patch(Problem& problem, Iterate& iterate, const std::vector<bool>& vertices, Step& record,
                 const Hooks& hooks) {
  Problem patch(cells_round(problem.share, vertices), problem.geometry, problem.options, vertices);
  Iterate part = cut_out(patch, problem, iterate);
  const double penalty = std::exchange(record.penalty, 0);
  slide_patch(patch, part, record, hooks);
  record.penalty = penalty;
  Minimiser minimiser = closing_minimiser(patch, part);
  solve_frozen(patch, minimiser, part, record, hooks);
  put_back(patch, part, problem, iterate);
}

/// Returns whether the residual met its tolerance.
bool solve_frozen(Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record, const Hooks& hooks) {
  const double tolerance = problem.options.residual_tolerance;
  const bool loose = problem.loose() && problem.options.adapt_tolerance;
  const LinearGoal goal = loose ? LinearGoal{0.02, 0.5 * tolerance, 25} : LinearGoal{1e-8};
  int cuts = 0;
  int patches = problem.moving.empty() ? most_patches : 0;
  freeze_targets(iterate.condition, iterate.u);
  minimiser.energy.options.convex = problem.loose();
  bool changed = true;
  double before = 0;  // the residual that the last step began with
  for (int steps = 0;; ++steps, ++record.newton) {
    if (changed) {
      minimiser.energy.penalty = frozen_penalty(iterate.condition, record.penalty);
      evaluate(minimiser.energy, iterate.u, minimiser.at);
    }
    const bool met = minimiser.at.residual < tolerance;
    if ((met && before < small_last_step * tolerance) || steps == most_closing_steps) return met;
    before = minimiser.at.residual;
    hooks.between_newton_steps();
    if (changed) problem.solver->prepare(minimiser.energy);
    const NewtonStep step = take_newton_step(problem, minimiser, iterate.u, goal);
    record.linear += step.linear;
    cuts = step.least_length() < 0.3 ? cuts + 1 : 0;
    changed = hold_stuck_nodes(iterate.condition, iterate.u, record.penalty, cuts >= cuts_that_block);
    // The true Hessian converges faster, but far from the solution it need not be positive.
    const bool convex = problem.loose() && (step.least_length() < 1 || (steps == 0 && minimiser.at.residual > 1e-5));
    changed = std::exchange(minimiser.energy.options.convex, convex) != convex || changed;
    changed = weigh_unproven_cells(problem.body, step.unproven) || changed;
    const std::vector<bool> troubled =
        patches > 0 ? troubled_vertices(problem, minimiser.at, step) : std::vector<bool>{};
    if (std::ranges::count(troubled, true) > 0) {
      --patches;
      close_patch(problem, iterate, troubled, record, hooks);
      freeze_targets(iterate.condition, iterate.u);
      changed = true;
    }
    if (step.length == 0 && !changed) return met;
  }
}

/// The last of the gap is far below any cell's size, unless the tolerance is coarse; the proof decides.
void snap_to_targets(const Problem& problem, const Prover& prover, Iterate& iterate) {
  Field<double> snapped = iterate.u;
  for (const Tie& tie : iterate.condition.ties) {
    if (tie.gap < std::min(problem.gap_tolerance, 1e-9 * tie.size)) snapped[tie.node] = tie.target;
  }
  if (any_over(problem.share.comm, !unproven_lanes(prover, snapped).empty())) return;
  iterate.u.swap(snapped);
  reproject(iterate.condition, iterate.u);
}

}  // namespace

Ending close_gaps(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  Minimiser minimiser = closing_minimiser(problem, iterate);
  const double last_penalty = most_stress / problem.gap_tolerance;
  schedule.closing = true;
  for (int repeats = 0;; schedule.penalty = std::min(last_penalty, plain_factor * schedule.penalty)) {
    if (problem.options.adapt_penalty) schedule.penalty = last_penalty;
    hooks.before_step(schedule, iterate);
    const double start = MPI_Wtime();
    Step record{schedule.degree, schedule.penalty};
    const bool solved = solve_frozen(problem, minimiser, iterate, record, hooks);
    const Gap gap = reproject(iterate.condition, iterate.u);
    record.gap = gap.mean;
    record.residual = minimiser.at.residual;
    record.quality_min = worst_quality(minimiser);
    record.seconds = MPI_Wtime() - start;
    schedule.steps.push_back(record);
    hooks.after_step(record);
    // Beside a fold of the CAD, a node that has reached its target may find a nearer one.
    if (gap.worst >= problem.gap_tolerance && (schedule.penalty < last_penalty || (solved && ++repeats < most_repeats)))
      continue;
    snap_to_targets(problem, minimiser.prover, iterate);
    return ending_of(problem, minimiser, iterate.condition, solved && gap.worst < problem.gap_tolerance);
  }
}

}  // namespace curvet
