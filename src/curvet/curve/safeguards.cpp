#include "curvet/curve/safeguards.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"

namespace curvet {
namespace {

constexpr double crushing_stress = 1e4;
constexpr double flat_ratio = 0.05;  // of a cell's least determinant to its greatest
constexpr double fair_quality = 0.8;
constexpr double max_stiffness = 100;

}  // namespace

bool hold_stuck_nodes(const Problem& problem, const Evaluation& at, Condition& condition, double penalty) {
  const Space& space = *condition.space;
  Field<float> strained(space.size);
  for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
    if (problem.body.stiffness[lane] <= max_stiffness && at.det_low[lane] > flat_ratio * at.det_high[lane] &&
        at.distortion[lane] < 1 / flat_ratio)
      return;
    for (const std::int32_t node : nodes) strained[node][0] = 1;
  });
  add_ghosts(space.halo, strained);
  update_ghosts(space.halo, strained);

  // The pull on a node, as a stress. It settles as the penalty grows if the node can arrive, and grows if not.
  double area = 0;
  for (const Tie& tie : condition.ties) area += tie.node < condition.space->owned ? tie.area : 0;
  const double paper_size = sum_over(problem.share.comm, area) / problem.body.volume;
  bool any = false;
  for (Tie& tie : condition.ties) {
    const double stress = penalty * tie.gap / (problem.as_in_paper() ? paper_size : tie.size);
    if (tie.held() || tie.gap < problem.gap_tolerance || stress < crushing_stress) continue;
    if (strained[tie.node][0] == 0 || tie.gap < 0.4 * tie.gap_before) continue;
    tie.ceiling = penalty * crushing_stress / stress / 10;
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

bool stiffen_poor_cells(Problem& problem, const Evaluation& at) {
  if (problem.as_in_paper()) return false;
  bool any = false;
  for (std::int32_t lane = 0; lane < problem.share.lanes; ++lane) {
    const double excess = at.distortion[lane] * fair_quality * fair_quality;
    double& stiffness = problem.body.stiffness[lane];
    if (excess <= 1 || stiffness >= max_stiffness) continue;
    stiffness = std::min(max_stiffness, stiffness * std::clamp(std::pow(excess, 3), 2.0, 10.0));
    any = true;
  }
  any = any_over(problem.share.comm, any);
  if (any) weigh_cells(problem.body);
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
