#include "curvet/curve/newton.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/patch.hpp"

namespace curvet {
namespace {

constexpr int max_steps = 40;
constexpr double shortest_step = 0x1p-16;
constexpr double armijo_share = 1e-4;
constexpr double most_unproven_weight = 1e7;
constexpr int most_local_halvings = 8;
constexpr double least_shrink = 0.3;  // of a cell's least determinant, in one step

double slope_along(const Space& space, const Field<double>& gradient, const Field<double>& direction) {
  double slope = 0;
  for (std::int32_t node = 0; node < space.owned; ++node) slope += dot(gradient[node], direction[node]);
  return sum_over(space.comm(), slope);
}

std::vector<std::int32_t> crushed_lanes(const std::vector<double>& before, const std::vector<double>& after,
                                        double least) {
  std::vector<std::int32_t> lanes;
  for (std::int32_t lane = 0; lane < std::ssize(before); ++lane) {
    if (!(after[lane] > least * before[lane])) lanes.push_back(lane);
  }
  return lanes;
}

}  // namespace

NewtonStep search_line(const Problem& problem, Minimiser& minimiser, Field<double>& u, const Field<double>& direction,
                       const Reproject& reproject) {
  const Space& space = *minimiser.energy.space;
  Evaluation& at = minimiser.at;
  const double value = at.value;
  const double rounding = 1e-14 * (1 + std::abs(value));
  const std::vector<double> det_low = at.det_low;
  const Field<double> gradient = at.gradient;
  std::vector<double> scales(problem.share.mesh->points.size(), 1.0);
  NewtonStep search{.length = 1, .decrement = -slope_along(space, gradient, direction)};
  int local_halvings = problem.as_in_paper() ? 0 : most_local_halvings;
  const auto halve_round = [&](std::span<const std::int32_t> lanes) {
    if (local_halvings-- > 0) {
      scale_round(problem, lanes, 0.5, scales);
    } else {
      search.length /= 2;
    }
  };
  while (search.length > shortest_step) {
    Field<double> trial = scaled(space, direction, scales);
    const double fall = std::max(0.0, -search.length * slope_along(space, gradient, trial));
    for (std::size_t node = 0; node < u.size(); ++node) trial[node] = u[node] + search.length * trial[node];
    evaluate_cells(minimiser.energy, trial, at);
    const std::vector<std::int32_t> crushed =
        crushed_lanes(det_low, at.det_low, problem.as_in_paper() ? 0 : least_shrink);
    if (any_over(space.comm(), !crushed.empty())) {
      halve_round(crushed);
      continue;
    }
    if (reproject) reproject(trial);
    finish_evaluation(minimiser.energy, trial, at);
    if (!(at.value <= value - armijo_share * fall + rounding)) {
      // A direction that was cut locally need not lead downhill. Newton's own does.
      if (fall < 0.1 * search.length * search.decrement) {
        std::ranges::fill(scales, 1.0);
        local_halvings = 0;
      }
      search.length /= 2;
      continue;
    }
    const std::vector<std::int32_t> unproven = unproven_lanes(minimiser.prover, trial);
    if (!any_over(space.comm(), !unproven.empty())) {
      u.swap(trial);
      search.least_scale = std::ranges::min(scales);
      for (const double scale : scales) search.shortened.push_back(scale < 1);
      return search;
    }
    if (search.unproven.empty()) search.unproven = unproven;
    halve_round(unproven);
  }
  if (reproject) reproject(u);
  evaluate(minimiser.energy, u, at);
  search.length = 0;
  return search;
}

double worst_quality(const Minimiser& minimiser) {
  const std::vector<double>& distortion = minimiser.at.distortion;
  return 1 / std::sqrt(max_over(minimiser.energy.space->comm(), distortion.empty() ? 1 : std::ranges::max(distortion)));
}

bool weigh_unproven_cells(Body& body, std::span<const std::int32_t> lanes) {
  bool any = false;
  for (const std::int32_t lane : lanes) {
    if (body.stiffness[lane] > most_unproven_weight) continue;
    body.stiffness[lane] *= 16;
    any = true;
  }
  any = any_over(body.share->comm, any);
  if (any) weigh_cells(body);
  return any;
}

Minimiser make_minimiser(const Problem& problem, const Space& space) {
  Minimiser minimiser{make_energy(problem.body, space, problem.energy), make_prover(problem.body, space), {}};
  if (problem.energy.by_strain) minimiser.energy.compliance = node_compliance(problem.body, space);
  const std::vector<bool> fixed = fixed_nodes(problem, space);
  for (std::int32_t node = 0; node < space.owned; ++node) {
    if (fixed[node]) minimiser.energy.fixed.push_back(node);
  }
  return minimiser;
}

NewtonStep take_newton_step(Problem& problem, Minimiser& minimiser, Field<double>& u, const LinearGoal& goal,
                            const Reproject& reproject) {
  Field<double> direction;
  const int linear = problem.solver->solve(u, minimiser.at, goal, direction);
  update_ghosts(minimiser.energy.space->halo, direction);
  NewtonStep step = search_line(problem, minimiser, u, direction, reproject);
  step.linear = linear;
  return step;
}

NewtonResult minimise(Problem& problem, Minimiser& minimiser, Field<double>& u, const NewtonGoal& goal,
                      const std::function<void()>& before_step) {
  Evaluation& at = minimiser.at;
  evaluate(minimiser.energy, u, at);
  // Unless the goal is absolute, take a step in any case: a fine mesh's residual is small from the start.
  const double enough =
      goal.reduction > 0 ? std::max(goal.reduction * at.residual, 1e-6 * goal.residual) : goal.residual;
  NewtonResult result;
  while (result.steps < max_steps &&
         (!(at.residual < enough) || (result.steps == 0 && at.value > 0 && goal.reduction > 0))) {
    before_step();
    if (result.steps++ == 0) problem.solver->prepare(minimiser.energy);
    const NewtonStep search = take_newton_step(problem, minimiser, u, {goal.linear_tolerance});
    result.linear += search.linear;
    if (goal.on_trial && search.length < 1.0 / 8) break;
    if (weigh_unproven_cells(problem.body, search.unproven)) {
      evaluate(minimiser.energy, u, at);
      problem.solver->prepare(minimiser.energy);
    } else if (search.length == 0) {
      break;
    }
  }
  result.converged = at.residual < enough;
  return result;
}

}  // namespace curvet
