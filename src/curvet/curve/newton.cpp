#include "curvet/curve/newton.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/safeguards.hpp"

namespace curvet {
namespace {

constexpr int max_steps = 40;
constexpr int max_halvings = 16;
constexpr double armijo_share = 1e-4;
constexpr double least_shrink = 0.5;  // of a cell's least determinant, in one step

double slope_along(const Space& space, const Field<double>& gradient, const Field<double>& direction) {
  double slope = 0;
  for (std::int32_t node = 0; node < space.owned; ++node) slope += dot(gradient[node], direction[node]);
  return sum_over(space.comm(), slope);
}

std::vector<std::int32_t> crushed_lanes(const std::vector<double>& before, const std::vector<double>& after) {
  std::vector<std::int32_t> lanes;
  for (std::int32_t lane = 0; lane < std::ssize(before); ++lane) {
    if (!(after[lane] > least_shrink * before[lane])) lanes.push_back(lane);
  }
  return lanes;
}

/// Backtrack until Armijo's rule, the step limit and the proof all pass.
NewtonStep search_line(const Problem& problem, Minimiser& minimiser, Field<double>& u, const Field<double>& direction) {
  const Space& space = *minimiser.energy.space;
  Evaluation& at = minimiser.at;
  const double value = at.value;
  const double slope = slope_along(space, at.gradient, direction);
  const double rounding = 1e-14 * (1 + std::abs(value));
  const std::vector<double> det_low = at.det_low;
  Field<double> trial(u.size());
  NewtonStep search{1, {}};
  for (int halvings = 0; halvings < max_halvings; ++halvings, search.length /= 2) {
    for (std::size_t node = 0; node < u.size(); ++node) trial[node] = u[node] + search.length * direction[node];
    evaluate(minimiser.energy, trial, at);
    const std::vector<std::int32_t> crushed = crushed_lanes(det_low, at.det_low);
    if (halvings == 0) search.crushed = crushed;
    if (!(at.value <= value + armijo_share * search.length * slope + rounding)) continue;
    if (!problem.as_in_paper() && any_over(space.comm(), !crushed.empty())) continue;
    const std::vector<std::int32_t> unproven = unproven_lanes(minimiser.prover, trial);
    if (!any_over(space.comm(), !unproven.empty())) {
      u.swap(trial);
      return search;
    }
    if (search.unproven.empty()) search.unproven = unproven;
  }
  evaluate(minimiser.energy, u, at);
  search.length = 0;
  return search;
}

}  // namespace

Minimiser make_minimiser(const Problem& problem, const Space& space) {
  Minimiser minimiser{make_energy(problem.body, space, problem.energy), make_prover(problem.body, space), {}};
  for (std::int32_t vertex = 0; problem.options.keep_vertices && vertex < problem.share.skeleton.first_edge; ++vertex) {
    if (space.first[vertex] >= 0 && space.first[vertex] < space.owned)
      minimiser.energy.fixed.push_back(space.first[vertex]);
  }
  return minimiser;
}

NewtonStep take_newton_step(Problem& problem, Minimiser& minimiser, Field<double>& u, const LinearGoal& goal) {
  Field<double> direction;
  const int linear = problem.solver->solve(u, minimiser.at, goal, direction);
  update_ghosts(minimiser.energy.space->halo, direction);
  NewtonStep step = search_line(problem, minimiser, u, direction);
  step.linear = linear;
  return step;
}

NewtonResult minimise(Problem& problem, Minimiser& minimiser, Field<double>& u, const NewtonGoal& goal,
                      const NewtonHooks& hooks) {
  Evaluation& at = minimiser.at;
  evaluate(minimiser.energy, u, at);
  // Unless the goal is absolute, take a step in any case: a fine mesh's residual is small from the start.
  const double enough =
      goal.reduction > 0 ? std::max(goal.reduction * at.residual, 1e-6 * goal.residual) : goal.residual;
  const LinearGoal linear_goal{goal.linear_tolerance, goal.reduction > 0 || problem.as_in_paper() ? 0 : 0.5 * enough};
  NewtonResult result;
  while (result.steps < max_steps &&
         (!(at.residual < enough) || (result.steps == 0 && at.value > 0 && goal.reduction > 0))) {
    hooks.before_step();
    if (result.steps++ == 0) problem.solver->prepare(minimiser.energy);
    const NewtonStep search = take_newton_step(problem, minimiser, u, linear_goal);
    result.linear += search.linear;

    if (search.length < 0.5 && hooks.rescue(search.crushed)) {
      problem.solver->prepare(minimiser.energy);
      continue;
    }
    if (goal.on_trial && search.length < 1.0 / 8) break;
    // A cell that folds between its quadrature points would block every later step. Stiffer, it unfolds.
    if (stiffen_cells(problem.body, search.unproven)) {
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
