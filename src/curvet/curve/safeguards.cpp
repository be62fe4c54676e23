#include "curvet/curve/safeguards.hpp"

#include <algorithm>
#include <utility>

#include "curvet/base/parallel.hpp"

namespace curvet {
namespace {

constexpr double crushing_stress = 1e4;
constexpr double held_stress = crushing_stress / 10;
constexpr double crushed_hardness = 1000;
constexpr double folding_stiffness = 2e4;  // the proof has refused the cell again and again

/// Over 1 if the cell is poor. Above degree 2 a middling cell has mostly just met the true shape of the CAD, and
/// more weight would only crush its neighbours.
double excess_of(const Evaluation& at, int degree, std::int32_t lane) {
  const double fair_quality = degree == 2 ? 0.8 : 0.55;
  return at.distortion[lane] * fair_quality * fair_quality;
}

}  // namespace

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
    const double stress = stress_on(tie, penalty) * (problem.as_in_paper() ? tie.size / paper_size : 1);
    if (tie.held() || tie.gap < problem.gap_tolerance || stress < crushing_stress) continue;
    if (strained[tie.node][0] == 0 || tie.gap < 0.4 * tie.gap_before) continue;
    tie.ceiling = tie.strength(penalty) * held_stress / stress;
    any = true;
  }
  return any_over(problem.share.comm, any);
}

bool release_nodes(const Problem& problem, Condition& condition) {
  bool any = false;
  for (Tie& tie : condition.ties) {
    if (!tie.held() || stress_on(tie, tie.ceiling) > held_stress / 2) continue;
    tie.floor = std::exchange(tie.ceiling, std::numeric_limits<double>::infinity());
    any = true;
  }
  return any_over(problem.share.comm, any);
}

bool stiffen_cells(Body& body, std::span<const std::int32_t> lanes) {
  bool any = false;
  for (const std::int32_t lane : lanes) {
    if (body.stiffness[lane] > 1000 * crushing_stress) continue;
    body.stiffness[lane] *= 16;
    any = true;
  }
  any = any_over(body.share->comm, any);
  if (any) weigh_cells(body);
  return any;
}

bool can_stiffen(const Body& body, int degree, const Evaluation& at, std::int32_t lane) {
  return excess_of(at, degree, lane) > 1 && body.stiffness[lane] < max_stiffness;
}

bool stiffen_poor_cells(Body& body, int degree, const Evaluation& at, std::span<const std::int32_t> lanes) {
  bool any = false;
  for (const std::int32_t lane : lanes) {
    if (!can_stiffen(body, degree, at, lane)) continue;
    const double excess = excess_of(at, degree, lane);
    double& stiffness = body.stiffness[lane];
    stiffness = std::min(max_stiffness, stiffness * std::clamp(std::pow(excess, 3), 3.0, 10.0));
    any = true;
  }
  if (any) weigh_cells(body);
  return any;
}

void snap_to_targets(const Problem& problem, const Prover& prover, Iterate& iterate) {
  Field<double> snapped = iterate.u;
  for (const Tie& tie : iterate.condition.ties) {
    if (tie.gap < std::min(problem.gap_tolerance, 1e-9 * tie.size)) snapped[tie.node] = tie.target;
  }
  if (any_over(problem.share.comm, !unproven_lanes(prover, snapped).empty())) return;
  iterate.u.swap(snapped);
  retarget(iterate.condition, iterate.u);
}

}  // namespace curvet
