#include "curvet/quality/validity.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet {
namespace {

constexpr double margin = 1e-5;

/// Call visit(lane, shape, nodes) for each cell whose cheap bound on the Jacobian ratio is not above `level`, which
/// the visits may lower.
template <class Visit>
void visit_doubtful(const Prover& prover, const Field<double>& u, const double& level, const Visit& visit) {
  const Space& space = *prover.space;
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    std::vector<double> bounds(static_cast<std::size_t>(block.batches()) * batch_size);
    kernels(space.dimension()).hull(prover.plans[b], cells_of(*prover.body, space, b), u, bounds.data());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      if (bounds[cell] > level) continue;
      visit(block.first + cell, block.shape, cell_nodes(*prover.body, space, prover.spreads[b], u, b, cell));
    }
  }
}

}  // namespace

Prover make_prover(const Body& body, const Space& space) {
  Prover prover{&body, &space};
  for (const ShareBlock& block : space.share->blocks) {
    prover.plans.push_back(plan_gradient<double>(bezier_sampling(block.shape, space.degree()), space.degree()));
    prover.spreads.push_back(interpolation(block.shape, 1, space.degree()));
  }
  return prover;
}

std::vector<std::int32_t> unproven_lanes(const Prover& prover, const Field<double>& u) {
  std::vector<std::int32_t> lanes;
  visit_doubtful(prover, u, margin, [&](std::int32_t lane, Shape shape, const std::vector<Vec3>& nodes) {
    if (!proven_valid(shape, prover.space->degree(), nodes, margin)) lanes.push_back(lane);
  });
  return lanes;
}

std::vector<double> jacobian_ratios(const Prover& prover, const Field<double>& u, std::vector<double> sampled) {
  double worst = min_over(prover.space->comm(), sampled.empty() ? 1 : std::ranges::min(sampled));
  visit_doubtful(prover, u, worst, [&](std::int32_t lane, Shape shape, const std::vector<Vec3>& nodes) {
    if (ratio_exceeds(shape, prover.space->degree(), nodes, worst)) return;
    sampled[lane] = jacobian_ratio(shape, prover.space->degree(), nodes);
    worst = std::min(worst, sampled[lane]);
  });
  return sampled;
}

}  // namespace curvet
