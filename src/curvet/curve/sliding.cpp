#include "curvet/curve/sliding.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/patch.hpp"
#include "curvet/curve/penalties.hpp"

namespace curvet {
namespace {

constexpr double first_sliding_penalty = 30;
constexpr double first_patch_penalty = 300;
constexpr double last_common_penalty = 3000;  // past this, only the penalties of lagging nodes rise
constexpr double whole_mesh_stress = 10;      // more is left to the patches, where a step costs little
constexpr double lagging_factor = 3;          // with 10, the drag stops such nodes before they have slid
constexpr double small_gap = 1e-4;            // over the node's width
constexpr int most_steps_at_a_penalty = 4;
constexpr int most_patch_steps = 30;

/// What makes a cell hard. A step costs more above degree 2, so less is asked there.
struct Standards {
  double poor_score;  ///< A cell below this is in a patch,
  double wide_gap;    ///< and so is one with a node this far from the CAD, over its width.
  double fair_score;  ///< A cell of a patch gains weight until it has this.
};

Standards standards_at(int degree) { return degree == 2 ? Standards{0.82, 0.02, 0.85} : Standards{0.65, 0.05, 0.8}; }

void limit_stress(Condition& condition, double penalty, double stress) {
  for (Tie& tie : condition.ties) {
    const double limit = stress * tie.width / tie.gap;
    tie.ceiling = limit < std::max(penalty, tie.floor) ? limit : std::numeric_limits<double>::infinity();
  }
}

/// Returns whether any node is far from the CAD, and either is not held or still gains.
bool raise_lagging_penalties(Condition& condition, double penalty) {
  bool any = false;
  for (Tie& tie : condition.ties) {
    if (tie.gap <= small_gap * tie.width) continue;
    any = any || !tie.held() || tie.gap < 0.9 * tie.gap_before;
    if (!tie.held()) tie.floor = lagging_factor * tie.strength(penalty);
  }
  return any_over(condition.space->comm(), any);
}

/// Iterated, this tends from the least mean distortion towards the least of the worst. Returns whether it changed much.
bool weigh_poor_cells(Body& body, int degree, const Evaluation& at) {
  double most = 1;
  const std::vector<double> scores = cell_scores(*body.share, at);
  std::vector<double> stiffness = body.stiffness;
  for (const ShareBlock& block : body.share->blocks) {
    for (std::int32_t lane = block.first; lane < block.first + block.size(); ++lane) {
      const double excess = standards_at(degree).fair_score / scores[lane];
      const double limit =
          std::min(most_weight(degree), std::pow(excess, 24));  // a cell that is nearly fair needs little
      if (excess <= 1 || stiffness[lane] >= limit) continue;
      stiffness[lane] = std::min(limit, stiffness[lane] * std::min(4.0, std::pow(excess, 8)));
      most = std::max(most, stiffness[lane] / body.stiffness[lane]);
    }
  }
  if (max_over(body.share->comm, most) < 1.2) return false;
  body.stiffness = stiffness;
  weigh_cells(body);
  return true;
}

Minimiser sliding_minimiser(const Problem& problem, Iterate& iterate) {
  Minimiser minimiser = make_minimiser(problem, *iterate.space);
  minimiser.energy.options.convex = problem.loose();
  if (iterate.condition.twins_slide) minimiser.energy.twins = twins_of(iterate.condition);
  reproject(iterate.condition, iterate.u);
  return minimiser;
}

/// Newton's step, with the nodes projected again in the line search.
NewtonStep take_sliding_step(Problem& problem, Minimiser& minimiser, Iterate& iterate, Step& record) {
  Condition& condition = iterate.condition;
  limit_stress(condition, record.penalty, problem.moving.empty() ? whole_mesh_stress : most_stress);
  minimiser.energy.penalty = sliding_penalty(condition, record.penalty);
  evaluate(minimiser.energy, iterate.u, minimiser.at);
  problem.solver->prepare(minimiser.energy);
  const std::vector<Tie> before = condition.ties;
  const LinearGoal goal =
      problem.loose() && problem.options.adapt_tolerance ? LinearGoal{1e-2, 0, 15} : LinearGoal{1e-5};
  const NewtonStep step = take_newton_step(problem, minimiser, iterate.u, goal, [&](const Field<double>& u) {
    condition.ties = before;
    record.gap = reproject(condition, u).mean;
    minimiser.energy.penalty = sliding_penalty(condition, record.penalty);
  });
  weigh_unproven_cells(problem.body, step.unproven);
  ++record.newton;
  record.linear += step.linear;
  record.residual = minimiser.at.residual;
  record.quality_min = worst_quality(minimiser);
  return step;
}

std::vector<bool> hard_vertices(const Problem& problem, Iterate& iterate) {
  const Condition& condition = iterate.condition;
  const Standards standards = standards_at(iterate.space->degree());
  const std::vector<double> scores = cell_scores(problem.share, measure_cells(problem, iterate));
  reproject(iterate.condition, iterate.u);
  std::vector<std::int32_t> lanes;
  for_each_cell(*iterate.space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
    const auto is_far = [&](std::int32_t node) {
      const std::int32_t tie = condition.tie_of[node];
      return tie >= 0 && condition.ties[tie].gap > standards.wide_gap * condition.ties[tie].width;
    };
    if (scores[lane] < standards.poor_score || std::ranges::any_of(nodes, is_far)) lanes.push_back(lane);
  });
  return grown(problem, corners_of(problem.share, lanes), 1);
}

/// Whether a patch has gone as far as it can: its nodes are near the CAD, and its worst score has stopped rising.
bool has_stalled(const Condition& condition, const std::vector<double>& worst_scores) {
  constexpr std::size_t window = 3;
  if (worst_scores.size() <= window || worst_scores.back() >= worst_scores.rbegin()[window] + 0.005) return false;
  const auto is_far = [](const Tie& tie) { return tie.gap >= 3e-3 * tie.width; };
  return !any_over(condition.space->comm(), std::ranges::any_of(condition.ties, is_far));
}

void finish_step(Schedule& schedule, Step record, double start, const Hooks& hooks) {
  record.seconds = MPI_Wtime() - start;
  schedule.steps.push_back(record);
  hooks.after_step(record);
}

}  // namespace

void slide_patch(Problem& patch, Iterate& iterate, Step& record, const Hooks& hooks) {
  record.penalty = std::max(record.penalty, first_patch_penalty);
  Minimiser minimiser = sliding_minimiser(patch, iterate);
  bool& convex = minimiser.energy.options.convex;
  bool indefinite = false;  // the true Hessian has given a step that had to be cut
  std::vector<double> worst_scores;
  for (int steps = 0; steps < most_patch_steps; ++steps) {
    hooks.between_newton_steps();
    const NewtonStep step = take_sliding_step(patch, minimiser, iterate, record);
    if (step.length == 0 && !any_over(patch.share.comm, !step.unproven.empty())) return;
    indefinite = indefinite || (!convex && step.length < 1);
    convex = patch.loose() && (indefinite || step.least_length() < 1 || record.penalty < last_common_penalty);
    const std::vector<double> scores = cell_scores(patch.share, minimiser.at);
    worst_scores.push_back(min_over(patch.share.comm, scores.empty() ? 1 : std::ranges::min(scores)));
    if (has_stalled(iterate.condition, worst_scores)) return;
    if (step.least_length() < 0.5 && step.decrement > 0.01 * minimiser.at.value) continue;
    const bool weighed = weigh_poor_cells(patch.body, record.degree, minimiser.at);
    if (record.penalty < last_common_penalty) {
      record.penalty *= plain_factor;
    } else if (!raise_lagging_penalties(iterate.condition, record.penalty) && !weighed &&
               step.decrement < 0.05 * minimiser.at.value) {
      return;
    }
  }
}

void slide_whole_mesh(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  if (schedule.closing || schedule.penalty > last_common_penalty) return;
  Minimiser minimiser = sliding_minimiser(problem, iterate);
  for (schedule.penalty = std::max(schedule.penalty, first_sliding_penalty); schedule.penalty <= last_common_penalty;
       schedule.penalty *= plain_factor) {
    hooks.before_step(schedule, iterate);
    const double start = MPI_Wtime();
    Step record{schedule.degree, schedule.penalty};
    for (double way = 0; way < 0.5 && record.newton < most_steps_at_a_penalty;) {
      hooks.between_newton_steps();
      way += take_sliding_step(problem, minimiser, iterate, record).length;
    }
    limit_stress(iterate.condition, schedule.penalty, std::numeric_limits<double>::infinity());
    finish_step(schedule, record, start, hooks);
  }
}

void slide_hard_cells(Problem& problem, Schedule& schedule, Iterate& iterate, const Hooks& hooks) {
  const double start = MPI_Wtime();
  const std::vector<bool> vertices = hard_vertices(problem, iterate);
  if (std::ranges::count(vertices, true) == 0) return;
  hooks.before_step(schedule, iterate);
  Step record{schedule.degree};
  Problem patch(cells_round(problem.share, vertices), problem.geometry, problem.options, vertices);
  Iterate part = cut_out(patch, problem, iterate);
  slide_patch(patch, part, record, hooks);
  put_back(patch, part, problem, iterate);
  record.gap = reproject(iterate.condition, iterate.u).mean;
  finish_step(schedule, record, start, hooks);
}

}  // namespace curvet
