#include "curvet/curving/method/sliding.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/penalties.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/nonlinear/band.hpp"
#include "curvet/curving/nonlinear/patch.hpp"

namespace curvet::curving::inline method {
namespace {

// From trials on wings and blades with layers. A penalty is over the node's own stiffness.
constexpr double first_sliding_penalty = 30;  // soft enough for nodes to slide far in the first step
constexpr double first_patch_penalty = 300;   // a patch starts near the CAD, but its nodes must still slide
constexpr double last_common_penalty = 3000;  // past this, only the penalties of lagging nodes rise
constexpr double whole_mesh_stress = 10;      // more is left to the patches, where a step costs little
constexpr double lagging_factor = 3;          // with 10, the drag stops such nodes before they have slid
constexpr double small_gap = 1e-4;            // over the node's width; the closing step takes the rest in one stride
constexpr int most_steps_at_a_penalty = 4;    // on the whole mesh; what is left then is local
constexpr int most_patch_steps = 30;          // it bounds the time for a patch that neither ends nor stalls
// Over the gap before; a held node that gains so much keeps the patch going.
constexpr double creeping_gap = 0.9;
constexpr double weight_limit_power = 24;  // on a cell's want of score: 20% short allows a weight of 80
constexpr double most_weight_rise = 4.0;   // in one step, so that Newton's method can follow
// A third of the limit's, so that a cell takes three steps to reach that.
constexpr double weight_rise_power = 8;
constexpr double notable_weight_rise = 1.2;  // a smaller one is not worth a new multigrid
// The targets move after each step, so more is wasted.
constexpr solve::LinearGoal loose_goal = solve::LinearGoal{1e-2, 0, 15};
constexpr solve::LinearGoal tight_goal = solve::LinearGoal{1e-5};  // for comparing solvers
// As EnergyOptions::mild_strain; the Hessian then errs about as much as CG does. A larger mesh keeps the problem's own,
// as the Hessians of its cells would set the peak of memory.
constexpr double sliding_mild_strain = 0.02;
constexpr Index most_cells_with_room = 500'000;
constexpr double strained_score = 0.9;      // a cell below this should be free to move all its corners
constexpr double least_score_gain = 0.005;  // over three steps, below which a patch has stalled
constexpr double stalled_gap = 3e-3;        // over the node's width; a patch with a wider gap has not stalled
constexpr double large_decrement = 0.01;    // over the energy; after such a step that was cut, nothing is raised
constexpr double small_decrement = 0.05;    // over the energy; a patch with nothing left to raise then ends

/// What makes a cell hard. A step costs more above degree 2, so less is asked there.
struct Standards {
  double poor_score;  ///< A cell below this is in a patch,
  double wide_gap;    ///< and so is one with a node this far from the CAD, over its width.
  double fair_score;  ///< A cell of a patch gains weight until it has this.
};

Standards standards_at(int degree) { return degree == 2 ? Standards{0.82, 0.02, 0.85} : Standards{0.65, 0.05, 0.8}; }

void limit_stress(BoundaryCondition& condition, double penalty, double stress) {
  for (Constraint& constraint : condition.constraints) {
    const double limit = stress * constraint.width / constraint.gap;
    constraint.greatest_penalty =
        limit < std::max(penalty, constraint.least_penalty) ? limit : std::numeric_limits<double>::infinity();
  }
}

/// Returns whether any node is far from the CAD, and either is not held or still gains.
bool raise_lagging_penalties(BoundaryCondition& condition, double penalty) {
  bool any = false;
  for (Constraint& constraint : condition.constraints) {
    if (constraint.gap <= small_gap * constraint.width) continue;
    any = any || !constraint.held() || constraint.gap < creeping_gap * constraint.gap_before;
    if (!constraint.held()) constraint.least_penalty = lagging_factor * constraint.own_penalty(penalty);
  }
  return any_over(condition.dofs->comm(), any);
}

/// Iterated, this tends from the least mean distortion towards the least of the worst. Returns whether it changed much.
bool weigh_poor_cells(energy::ReferenceGeometry& reference, int degree, const energy::Evaluation& at) {
  double most = 1;
  const std::vector<double> scores = cell_scores(*reference.partition, at);
  std::vector<double> weights = reference.cell_weights;
  for (const fem::PartitionBlock& block : reference.partition->blocks) {
    for (std::int32_t local_cell = block.first; local_cell < block.first + block.size(); ++local_cell) {
      const double excess = standards_at(degree).fair_score / scores[local_cell];
      const double limit = std::min(most_weight(degree),
                                    std::pow(excess, weight_limit_power));  // a cell that is nearly fair needs little
      if (excess <= 1 || weights[local_cell] >= limit) continue;
      weights[local_cell] =
          std::min(limit, weights[local_cell] * std::min(most_weight_rise, std::pow(excess, weight_rise_power)));
      most = std::max(most, weights[local_cell] / reference.cell_weights[local_cell]);
    }
  }
  if (max_over(reference.partition->comm, most) < notable_weight_rise) return false;
  reference.cell_weights = weights;
  energy::update_weights(reference);
  return true;
}

Minimiser sliding_minimiser(const Problem& problem, Iterate& iterate) {
  Minimiser minimiser = make_minimiser(problem, *iterate.dofs);
  minimiser.energy.options.convex = problem.inexact();
  const bool has_room = problem.extent == Extent::patch || problem.partition.part->size.cells <= most_cells_with_room;
  if (problem.inexact() && has_room) minimiser.energy.options.mild_strain = sliding_mild_strain;
  if (iterate.condition.twins_slide) minimiser.energy.twins = twins_of(iterate.condition);
  reproject(iterate.condition, iterate.u);
  return minimiser;
}

/// Newton's step, with the nodes projected again in the line search.
NewtonStep take_sliding_step(Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record) {
  BoundaryCondition& condition = iterate.condition;
  limit_stress(condition, record.penalty, problem.extent == Extent::band ? whole_mesh_stress : most_stress);
  minimiser.energy.penalty = sliding_penalty(condition, record.penalty);
  energy::evaluate(minimiser.energy, iterate.u, minimiser.at);
  problem.solver->prepare(minimiser.energy);
  const std::vector<Constraint> before = condition.constraints;
  const solve::LinearGoal goal = problem.inexact() && problem.options.adapt_tolerance ? loose_goal : tight_goal;
  NewtonStep step = take_newton_step(problem, minimiser, iterate.u, goal, [&](const Field<double>& u) {
    condition.constraints = before;
    record.gap = reproject(condition, u).mean;
    minimiser.energy.penalty = sliding_penalty(condition, record.penalty);
  });
  weigh_unproven_cells(problem.reference, step.unproven);
  ++record.newton;
  record.linear += step.linear;
  record.residual = minimiser.at.residual;
  record.quality_min = worst_quality(minimiser);
  return step;
}

/// Whether a patch has gone as far as it can: its nodes are near the CAD, and its worst score has stopped rising.
bool has_stalled(const BoundaryCondition& condition, const std::vector<double>& worst_scores) {
  constexpr std::size_t window = 3;
  if (worst_scores.size() <= window || worst_scores.back() >= worst_scores.rbegin()[window] + least_score_gain)
    return false;
  const auto is_far = [](const Constraint& constraint) { return constraint.gap >= stalled_gap * constraint.width; };
  return !any_over(condition.dofs->comm(), std::ranges::any_of(condition.constraints, is_far));
}

}  // namespace

void slide_patch(const Run& run, Problem& patch, Iterate& iterate, Step& record) {
  record.penalty = std::max(record.penalty, first_patch_penalty);
  Minimiser minimiser = sliding_minimiser(patch, iterate);
  bool& convex = minimiser.energy.options.convex;
  bool indefinite = false;  // the true Hessian has given a step that had to be cut
  std::vector<double> worst_scores;
  for (int steps = 0; steps < most_patch_steps; ++steps) {
    stop_if_asked(run);
    const NewtonStep step = take_sliding_step(patch, minimiser, iterate, record);
    if (step.length == 0 && !any_over(patch.partition.comm, !step.unproven.empty())) return;
    indefinite = indefinite || (!convex && step.length < 1);
    convex = patch.inexact() && (indefinite || step.least_length() < 1 || record.penalty < last_common_penalty);
    const std::vector<double> scores = cell_scores(patch.partition, minimiser.at);
    worst_scores.push_back(min_over(patch.partition.comm, scores.empty() ? 1 : std::ranges::min(scores)));
    if (has_stalled(iterate.condition, worst_scores)) return;
    if (step.least_length() < 0.5 && step.decrement > large_decrement * minimiser.at.value) continue;
    const bool weighed = weigh_poor_cells(patch.reference, record.degree, minimiser.at);
    if (record.penalty < last_common_penalty) {
      record.penalty *= plain_factor;
    } else if (!raise_lagging_penalties(iterate.condition, record.penalty) && !weighed &&
               step.decrement < small_decrement * minimiser.at.value) {
      return;
    }
  }
}

void slide_whole_mesh(Run& run, Problem& problem, Iterate& iterate) {
  Schedule& schedule = run.schedule;
  if (schedule.closing || schedule.penalty > last_common_penalty) return;
  Minimiser minimiser = sliding_minimiser(problem, iterate);
  for (schedule.penalty = std::max(schedule.penalty, first_sliding_penalty); schedule.penalty <= last_common_penalty;
       schedule.penalty *= plain_factor) {
    begin_step(run, problem, iterate);
    const double start = MPI_Wtime();
    Step record{schedule.degree, schedule.penalty};
    for (double way = 0; way < 0.5 && record.newton < most_steps_at_a_penalty;) {
      stop_if_asked(run);
      way += take_sliding_step(problem, minimiser, iterate, record).length;
    }
    limit_stress(iterate.condition, schedule.penalty, std::numeric_limits<double>::infinity());
    end_step(run, record, iterate, start);
  }
}

HardVertices find_hard_vertices(const Problem& problem, Iterate& iterate) {
  const BoundaryCondition& condition = iterate.condition;
  const Standards standards = standards_at(iterate.dofs->degree());
  const std::vector<double> scores = cell_scores(problem.partition, measure_cells(problem, iterate));
  reproject(iterate.condition, iterate.u);
  std::vector<std::int32_t> hard;
  std::vector<std::int32_t> strained;
  fem::for_each_cell(*iterate.dofs, [&](std::int32_t local_cell, std::span<const std::int32_t> nodes) {
    const auto is_far = [&](std::int32_t node) {
      const std::int32_t constraint = condition.constraint_of[node];
      return constraint >= 0 &&
             condition.constraints[constraint].gap > standards.wide_gap * condition.constraints[constraint].width;
    };
    const bool is_hard = scores[local_cell] < standards.poor_score || std::ranges::any_of(nodes, is_far);
    if (is_hard) hard.push_back(local_cell);
    if (is_hard || scores[local_cell] < strained_score) strained.push_back(local_cell);
  });
  return {grown(problem, corners_of(problem.partition, strained), 0),
          grown(problem, corners_of(problem.partition, hard), 1)};
}

void slide_hard_cells(Run& run, Problem& problem, Iterate& iterate, std::vector<bool> vertices) {
  const double start = MPI_Wtime();
  keep_moving_vertices(problem.band, vertices);
  if (!any_marked(problem, vertices)) return;
  begin_step(run, problem, iterate);
  Step record{run.schedule.degree};
  Problem patch = patch_round(problem, vertices);
  Iterate part = cut_out(patch, problem, iterate);
  slide_patch(run, patch, part, record);
  put_back(patch, part, problem, iterate);
  record.gap = reproject(iterate.condition, iterate.u).mean;
  end_step(run, record, iterate, start);
}

}  // namespace curvet::curving::inline method
