#include "curvet/curving/method/closing.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/base/system_memory.hpp"
#include "curvet/curving/constraint/penalties.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/method/cubic_walls.hpp"
#include "curvet/curving/method/disparity.hpp"
#include "curvet/curving/method/sliding.hpp"
#include "curvet/curving/nonlinear/band.hpp"
#include "curvet/curving/nonlinear/patch.hpp"
#include "curvet/curving/nonlinear/slices.hpp"

namespace curvet::curving::inline method {
namespace {

// From trials on wings and blades with layers.
constexpr int most_closing_steps = 60;  // several times what the flow cases take
constexpr int most_repeats = 5;         // with new targets, which a node beside a fold could find for ever
constexpr int most_sweeps = 6;          // over the slices; one is enough for the default tolerance
constexpr int most_patches = 3;         // each sets Newton's method back on the whole mesh
constexpr int cuts_that_block = 4;      // deep cuts in a row, after which the nodes that lag are held
constexpr double troubled_score = 0.7;  // of a cell that is worth a patch
/// What CG leaves of a step depends on the ranks. So the last begins with no more than this many times the tolerance.
constexpr double small_last_step = 100;
// Of a held node's allowed penalty over its present one, for that to rise.
constexpr double notable_slack = 1.5;
constexpr double releasing_slack = 4;     // the same, for it to be let go
constexpr double gaining_gap = 0.8;       // over the gap before; a node that gains so much is not stuck
constexpr double loose_reduction = 0.02;  // in CG; about what the mild-strain Hessian lets a step gain
constexpr int most_iterations = 25;       // past these a new Newton step gains more
constexpr double tight_reduction = 1e-8;  // for comparing solvers
constexpr double deep_cut = 0.3;          // a step that is shorter than this somewhere has met a cell in the way
constexpr double far_residual = 1e-5;     // after the first step; above it the true Hessian is not trusted yet

double gap_of(const Constraint& constraint, const Field<double>& u) {
  return norm(vec3(u[constraint.node] - constraint.target));
}

/// The targets are the projections from the displacement `wanted`.
///
/// A wall may have to move by many times a layer's height, and the nodes in the layer's side must go with it. So each
/// line of them is projected from where the gap of its foot would take it. The foot is the most constrained.
void freeze_targets(BoundaryCondition& condition, const Field<double>& u, const Field<double>& wanted) {
  reproject(condition, wanted);
  for (Constraint& constraint : condition.constraints) constraint.gap = gap_of(constraint, u);
  std::unordered_map<std::uint64_t, const Constraint*> feet;
  for (const Constraint& constraint : condition.constraints) {
    const Constraint*& known = feet.try_emplace(constraint.line, &constraint).first->second;
    if (std::pair(constraint_order(constraint), -constraint.gap) < std::pair(constraint_order(*known), -known->gap))
      known = &constraint;
  }
  if (!any_over(condition.dofs->comm(), feet.size() < condition.constraints.size())) return;
  Field<double> carried = u;
  for (const Constraint& constraint : condition.constraints) {
    const Constraint& foot = *feet.at(constraint.line);
    if (!foot.held()) carried[constraint.node] += foot.target - u[foot.node];
  }
  fem::update_ghosts(condition.dofs->halo, carried);
  reproject(condition, carried);
  for (Constraint& constraint : condition.constraints) constraint.gap = gap_of(constraint, u);
}

/// Hold the nodes that a step has left far from their targets, and let go of those that have since come near. A held
/// node's penalty is changed only by large factors, so that Newton's method can converge. Returns whether any was.
bool hold_stuck_nodes(BoundaryCondition& condition, const Field<double>& u, double penalty, bool blocked) {
  bool any = false;
  for (Constraint& constraint : condition.constraints) {
    const double before = std::exchange(constraint.gap, gap_of(constraint, u));
    const double limit = most_stress * constraint.width / constraint.gap;
    if (constraint.held() ? limit < notable_slack * constraint.greatest_penalty
                          : !blocked || constraint.gap < gaining_gap * before || limit > penalty)
      continue;
    const bool was_slack = constraint.held() && limit > releasing_slack * constraint.greatest_penalty;
    constraint.greatest_penalty = limit < penalty && !was_slack ? limit : std::numeric_limits<double>::infinity();
    any = true;
  }
  return any_over(condition.dofs->comm(), any);
}

/// The vertices round which a step was cut short or has left a poor cell that more weight could mend.
std::vector<bool> troubled_vertices(const Problem& problem, const energy::Evaluation& at, const NewtonStep& step) {
  const std::vector<double> scores = cell_scores(problem.partition, at);
  std::vector<std::int32_t> local_cells;
  for (std::int32_t local_cell = 0; local_cell < problem.partition.padded_size; ++local_cell) {
    if (scores[local_cell] < troubled_score &&
        problem.reference.cell_weights[local_cell] < most_weight(problem.options.degree))
      local_cells.push_back(local_cell);
  }
  std::vector<bool> vertices = grown(problem, corners_of(problem.partition, local_cells), 1);
  for (std::size_t vertex = 0; vertex < step.shortened.size(); ++vertex)
    vertices[vertex] = vertices[vertex] || step.shortened[vertex];
  keep_moving_vertices(problem.band, vertices);
  return vertices;
}

/// The displacement that the last targets are projected from.
Field<double> wanted_places(const Problem& problem, Iterate& iterate) {
  if (problem.extent != Extent::band) return iterate.u;
  return slide_to_cubics(problem, iterate,
                         bounds_surface(problem.options) ? lessen_surface_error(problem, iterate) : iterate.u);
}

bool solve_frozen(const Run& run, Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record);

/// Let the nodes round some vertices slide again, and close their gaps there.
void close_patch(const Run& run, Problem& problem, Iterate& iterate, const std::vector<bool>& vertices, Step& record) {
  Problem patch = patch_round(problem, vertices);
  Iterate part = cut_out(patch, problem, iterate);
  const double penalty = std::exchange(record.penalty, 0);
  slide_patch(run, patch, part, record);
  record.penalty = penalty;
  Minimiser minimiser = make_minimiser(patch, *part.dofs);
  solve_frozen(run, patch, minimiser, part, record);
  put_back(patch, part, problem, iterate);
}

/// Returns whether the residual met its tolerance.
bool solve_frozen(const Run& run, Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record) {
  const double tolerance = problem.options.residual_tolerance;
  const bool inexact = problem.inexact() && problem.options.adapt_tolerance;
  const solve::LinearGoal goal = inexact ? solve::LinearGoal{loose_reduction, 0.5 * tolerance, most_iterations}
                                         : solve::LinearGoal{tight_reduction};
  int cuts = 0;
  int patches = problem.extent == Extent::band ? most_patches : 0;
  freeze_targets(iterate.condition, iterate.u, wanted_places(problem, iterate));
  minimiser.energy.options.convex = problem.inexact();
  bool changed = true;
  double before = 0;  // the residual that the last step began with
  for (int steps = 0;; ++steps, ++record.newton) {
    if (changed) {
      minimiser.energy.penalty = frozen_penalty(iterate.condition, record.penalty);
      energy::evaluate(minimiser.energy, iterate.u, minimiser.at);
    }
    const bool met = minimiser.at.residual < tolerance;
    if ((met && before < small_last_step * tolerance) || steps == most_closing_steps) return met;
    before = minimiser.at.residual;
    stop_if_asked(run);
    if (changed) problem.solver->prepare(minimiser.energy);
    const NewtonStep step = take_newton_step(problem, minimiser, iterate.u, goal);
    record.linear += step.linear;
    cuts = step.least_length() < deep_cut ? cuts + 1 : 0;
    changed = hold_stuck_nodes(iterate.condition, iterate.u, record.penalty, cuts >= cuts_that_block);
    // The true Hessian converges faster, but far from the solution it need not be positive.
    const bool convex =
        problem.inexact() && (step.least_length() < 1 || (steps == 0 && minimiser.at.residual > far_residual));
    changed = std::exchange(minimiser.energy.options.convex, convex) != convex || changed;
    changed = weigh_unproven_cells(problem.reference, step.unproven) || changed;
    const std::vector<bool> troubled =
        patches > 0 ? troubled_vertices(problem, minimiser.at, step) : std::vector<bool>{};
    if (patches > 0 && any_marked(problem, troubled)) {
      --patches;
      close_patch(run, problem, iterate, troubled, record);
      freeze_targets(iterate.condition, iterate.u, iterate.u);
      changed = true;
    }
    if (step.length == 0 && !changed) return met;
  }
}

/// Evaluate the energy with no Hessian. The boundary nodes count as fixed: their forces were met by the slices'
/// targets.
void evaluate_whole(const Iterate& iterate, Minimiser& minimiser) {
  energy::Energy& energy = minimiser.energy;
  energy.options.mild_strain = std::numeric_limits<double>::infinity();
  const std::size_t fixed = energy.fixed.size();
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (constraint.node < iterate.dofs->owned) energy.fixed.push_back(constraint.node);
  }
  energy::evaluate(energy, iterate.u, minimiser.at);
  energy.fixed.resize(fixed);
  minimiser.at.gradient = Field<double>{};
}

/// The same as solve_frozen(), by the multiplicative Schwarz method if the band is large. If it `was_solved`, and only
/// a few targets have changed since, the first sweep is round those alone.
bool solve_in_slices(const Run& run, Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record,
                     bool was_solved) {
  const Index count = slice_count(problem, *iterate.dofs);
  if (count == 1) return solve_frozen(run, problem, minimiser, iterate, record);
  reset_solver(problem);
  release_free_memory();
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {  // each cuts in other places
    bool solved = true;
    for (const fem::Band& band : was_solved&& sweep == 0 ? std::vector{slice_round_gaps(problem, iterate)}
                                                         : slices_of(problem, count + sweep)) {
      Problem slice(problem, band, Extent::band);
      Iterate part = cut_out(slice, problem, iterate);
      Minimiser own = make_minimiser(slice, *part.dofs);
      solved = solve_frozen(run, slice, own, part, record) && solved;
      put_back(slice, part, problem, iterate);
    }
    evaluate_whole(iterate, minimiser);
    if (!solved || minimiser.at.residual < problem.options.residual_tolerance) return solved;
  }
  return false;
}

/// The last of the gap is far below any cell's size, unless the tolerance is coarse; the proof decides.
void snap_to_targets(const Problem& problem, const quality::Prover& prover, Iterate& iterate) {
  Field<double> snapped = iterate.u;
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (constraint.gap < std::min(problem.gap_tolerance, 1e-9 * constraint.size))
      snapped[constraint.node] = constraint.target;
  }
  if (any_over(problem.partition.comm, !quality::unproven_cells(prover, snapped).empty())) return;
  iterate.u.swap(snapped);
  reproject(iterate.condition, iterate.u);
}

}  // namespace

Convergence close_gaps(Run& run, Problem& problem, Iterate& iterate) {
  Schedule& schedule = run.schedule;
  Minimiser minimiser = make_minimiser(problem, *iterate.dofs);
  const double last_penalty = most_stress / problem.gap_tolerance;
  schedule.closing = true;
  for (int repeats = 0;; schedule.penalty = std::min(last_penalty, plain_factor * schedule.penalty)) {
    if (problem.options.adapt_penalty) schedule.penalty = last_penalty;
    begin_step(run, problem, iterate);
    const double start = MPI_Wtime();
    Step record{schedule.degree, schedule.penalty};
    const bool solved = solve_in_slices(run, problem, minimiser, iterate, record, repeats > 0);
    const Gap gap = reproject(iterate.condition, iterate.u);
    record.gap = gap.mean;
    record.residual = minimiser.at.residual;
    record.quality_min = worst_quality(minimiser);
    end_step(run, record, iterate, start);
    // Beside a fold of the CAD, a node that has reached its target may find a nearer one.
    if (gap.worst >= problem.gap_tolerance && (schedule.penalty < last_penalty || (solved && ++repeats < most_repeats)))
      continue;
    snap_to_targets(problem, minimiser.prover, iterate);
    return convergence_of(problem, minimiser, iterate.condition, solved && gap.worst < problem.gap_tolerance);
  }
}

}  // namespace curvet::curving::inline method
