#include "curvet/curving/nonlinear/newton.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/nonlinear/patch.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/io/nektar/cells.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

constexpr int max_steps = 40;                 // at one penalty, in the paper's method; it ends a stall
constexpr double shortest_step = 0x1p-16;     // a direction that needs a shorter one is of no use
constexpr double armijo_share = 1e-4;         // c in E(u + αd) ≤ E(u) + c α ∇E·d; the usual value
constexpr double most_unproven_weight = 1e7;  // past it, single precision loses the cell's neighbours
constexpr int most_local_halvings = 8;        // round failing cells, before the whole step is halved
// Of a cell's least determinant in one step, so that none is crushed before the Hessian sees it.
constexpr double least_shrink = 0.3;
constexpr double least_fall = 0.1;           // of Newton's own, that a locally cut direction must promise
constexpr double unproven_weight_rise = 16;  // large, as each rise costs a new multigrid
constexpr double trial_cut = 1.0 / 8;        // a shorter step shows that a jump of the penalty was too far

double slope_along(const fem::DofMap& dofs, const Field<double>& gradient, const Field<double>& direction) {
  double slope = 0;
  for (std::int32_t node = 0; node < dofs.owned; ++node) slope += dot(gradient[node], direction[node]);
  return sum_over(dofs.comm(), slope);
}

std::vector<std::int32_t> crushed_cells(const std::vector<double>& before, const std::vector<double>& after,
                                        double least) {
  std::vector<std::int32_t> local_cells;
  for (std::int32_t local_cell = 0; local_cell < std::ssize(before); ++local_cell) {
    if (!(after[local_cell] > least * before[local_cell])) local_cells.push_back(local_cell);
  }
  return local_cells;
}

}  // namespace

NewtonStep search_line(const Problem& problem, Minimiser& minimiser, Field<double>& u, const Field<double>& direction,
                       const Reproject& reproject) {
  const fem::DofMap& dofs = *minimiser.energy.dofs;
  energy::Evaluation& at = minimiser.at;
  const double value = at.value;
  const double rounding = 1e-14 * (1 + std::abs(value));
  const std::vector<double> det_low = at.det_low;
  const Field<double> gradient = at.gradient;
  std::vector<double> scales(problem.partition.mesh->points.size(), 1.0);
  NewtonStep search{.length = 1, .decrement = -slope_along(dofs, gradient, direction)};
  int local_halvings = problem.as_in_paper() ? 0 : most_local_halvings;
  const auto halve_round = [&](std::span<const std::int32_t> local_cells) {
    if (local_halvings-- > 0) {
      scale_round(problem, local_cells, 0.5, scales);
    } else {
      search.length /= 2;
    }
  };
  while (search.length > shortest_step) {
    Field<double> trial = scaled(dofs, direction, scales);
    const double fall = std::max(0.0, -search.length * slope_along(dofs, gradient, trial));
    for (std::size_t node = 0; node < u.size(); ++node) trial[node] = u[node] + search.length * trial[node];
    energy::evaluate_cells(minimiser.energy, trial, at);
    const std::vector<std::int32_t> crushed =
        crushed_cells(det_low, at.det_low, problem.as_in_paper() ? 0 : least_shrink);
    if (any_over(dofs.comm(), !crushed.empty())) {
      halve_round(crushed);
      continue;
    }
    if (reproject) reproject(trial);
    energy::finish_evaluation(minimiser.energy, trial, at);
    if (!(at.value <= value - armijo_share * fall + rounding)) {
      // A direction that was cut locally need not lead downhill. Newton's own does.
      if (fall < least_fall * search.length * search.decrement) {
        std::ranges::fill(scales, 1.0);
        local_halvings = 0;
      }
      search.length /= 2;
      continue;
    }
    const std::vector<std::int32_t> unproven = quality::unproven_cells(minimiser.prover, trial);
    if (!any_over(dofs.comm(), !unproven.empty())) {
      u.swap(trial);
      search.least_scale = least_scale(dofs.comm(), scales);
      for (const double scale : scales) search.shortened.push_back(scale < 1);
      return search;
    }
    if (search.unproven.empty()) search.unproven = unproven;
    halve_round(unproven);
  }
  if (reproject) reproject(u);
  energy::evaluate(minimiser.energy, u, at);
  search.length = 0;
  return search;
}

double worst_quality(const Minimiser& minimiser) {
  const std::vector<double>& distortion = minimiser.at.distortion;
  return 1 / std::sqrt(max_over(minimiser.energy.dofs->comm(), distortion.empty() ? 1 : std::ranges::max(distortion)));
}

bool weigh_unproven_cells(energy::ReferenceGeometry& reference, std::span<const std::int32_t> local_cells) {
  bool any = false;
  for (const std::int32_t local_cell : local_cells) {
    if (reference.cell_weights[local_cell] > most_unproven_weight) continue;
    reference.cell_weights[local_cell] *= unproven_weight_rise;
    any = true;
  }
  any = any_over(reference.partition->comm, any);
  if (any) energy::update_weights(reference);
  return any;
}

quality::Prover prover_for(const Problem& problem, const fem::DofMap& dofs, element::Building building) {
  quality::Prover prover = quality::make_prover(problem.reference, dofs, building);
  if (building != element::Building::from_faces) return prover;
  const fem::MeshPart& part = *problem.partition.part;
  const auto whole = is_root(part.comm) ? io::nektar::rank_vertices(mesh::stream_of(*part.whole.mesh)) : std::nullopt;
  const auto rank_of = [&](Index vertex) { return whole && vertex < std::ssize(*whole) ? (*whole)[vertex] : vertex; };
  prover.corners_of = [&part, ranks = fem::fetch_from_whole(part.comm, part.vertices(), rank_of)](Index number) {
    const mesh::Element cell = mesh::element_at(part.mesh->cells, number);
    std::vector<Index> own;
    for (const Index corner : cell.nodes) own.push_back(ranks[corner]);
    return io::nektar::turned_corners(cell.shape, own);
  };
  return prover;
}

Minimiser make_minimiser(const Problem& problem, const fem::DofMap& dofs) {
  Minimiser minimiser{energy::make_energy(problem.reference, dofs, problem.energy),
                      prover_for(problem, dofs, guarded(problem.options)),
                      {}};
  if (problem.energy.by_strain) minimiser.energy.compliance = node_compliance(problem.reference, dofs);
  const std::vector<bool> fixed = fixed_nodes(problem, dofs);
  for (std::int32_t node = 0; node < dofs.owned; ++node) {
    if (fixed[node]) minimiser.energy.fixed.push_back(node);
  }
  return minimiser;
}

NewtonStep take_newton_step(Problem& problem, Minimiser& minimiser, Field<double>& u, const solve::LinearGoal& goal,
                            const Reproject& reproject) {
  Field<double> direction;
  const int linear = problem.solver->solve(u, minimiser.at, goal, direction);
  fem::update_ghosts(minimiser.energy.dofs->halo, direction);
  NewtonStep step = search_line(problem, minimiser, u, direction, reproject);
  step.linear = linear;
  return step;
}

NewtonResult minimise(Problem& problem, Minimiser& minimiser, Field<double>& u, const NewtonGoal& goal,
                      const std::function<void()>& before_step) {
  energy::Evaluation& at = minimiser.at;
  energy::evaluate(minimiser.energy, u, at);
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
    if (goal.on_trial && search.length < trial_cut) break;
    if (weigh_unproven_cells(problem.reference, search.unproven)) {
      energy::evaluate(minimiser.energy, u, at);
      problem.solver->prepare(minimiser.energy);
    } else if (search.length == 0) {
      break;
    }
  }
  result.converged = at.residual < enough;
  return result;
}

}  // namespace curvet::curving::inline nonlinear
