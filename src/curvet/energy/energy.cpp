#include "curvet/energy/energy.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "curvet/base/parallel.hpp"

namespace curvet {
namespace {

template <class T>
void add_hessian(Energy& energy, const ShareBlock& block, const Sampling& sampling) {
  const int degree = energy.space->degree();
  const bool modal = energy.options.guarded && energy.options.mild_strain > 0;
  const Sampling light = modal ? guarded_modal_sampling(block.shape, degree) : sampling;
  std::get<std::vector<BlockHessian<T>>>(energy.hessians)
      .push_back({plan_gradient<T>(sampling, degree), plan_gradient<T>(light, degree), Tangent<T>(block.batches())});
}

}  // namespace

Energy make_energy(const Body& body, const Space& space, const EnergyOptions& options) {
  Energy energy{&body, &space, options};
  for (const ShareBlock& block : space.share->blocks) {
    const Sampling sampling = (options.guarded ? guarded_sampling : gauss_sampling)(block.shape, 2 * space.degree());
    energy.plans.push_back(plan_gradient<double>(sampling, space.degree()));
    (options.single_precision ? add_hessian<float> : add_hessian<double>)(energy, block, sampling);
  }
  return energy;
}

Quadrature energy_rule(const Energy& energy, Shape shape) {
  return (energy.options.guarded ? guarded_rule : gauss_rule)(shape, 2 * energy.space->degree());
}

void evaluate(Energy& energy, const Field<double>& u, Evaluation& result) {
  evaluate_cells(energy, u, result);
  finish_evaluation(energy, u, result);
}

void evaluate_cells(Energy& energy, const Field<double>& u, Evaluation& result) {
  const Space& space = *energy.space;
  const Share& share = *space.share;
  result.gradient.assign(space.size, {});
  for (std::vector<double>* lanes : {&result.distortion, &result.det_low, &result.det_high, &result.hardness})
    lanes->resize(share.lanes);
  auto& [singles, doubles] = energy.hessians;

  double value = 0;
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const std::int32_t first = share.blocks[b].first;
    const DistortionTask task{energy.options.size_weight,
                              {result.distortion.data() + first, result.det_low.data() + first,
                               result.det_high.data() + first, result.hardness.data() + first},
                              &result.gradient,
                              singles.empty() ? nullptr : &singles[b].tangent,
                              doubles.empty() ? nullptr : &doubles[b].tangent,
                              energy.options.mild_strain,
                              energy.options.convex};
    value += kernels(space.dimension()).distortion(energy.plans[b], cells_of(*energy.body, space, b), u, task);
  }
  result.value = value;
}

void finish_evaluation(const Energy& energy, const Field<double>& u, Evaluation& result) {
  const Space& space = *energy.space;
  double value = result.value + add_penalty_gradient(energy.penalty, u, result.gradient);
  if (std::isnan(value) || !std::ranges::all_of(result.det_low, [](double det) { return det > 0; })) {
    value = std::numeric_limits<double>::infinity();
  }
  add_ghosts(space.halo, result.gradient);
  make_periodic(energy.twins, space, result.gradient);
  drop_rounding(energy.penalty, u, result.gradient);
  for (const std::int32_t node : energy.fixed) result.gradient[node] = {};

  result.value = sum_over(space.comm(), value);
  result.residual = residual_of(energy, [&](std::int32_t node) { return result.gradient[node]; });
}

template <class T>
void apply_hessian(const Energy& energy, Field<T>& in, Field<T>& out, bool with_penalty) {
  const Space& space = *energy.space;
  const auto& blocks = std::get<std::vector<BlockHessian<T>>>(energy.hessians);
  const auto kernel = std::get<HessianKernel<T>>(kernels(space.dimension()).hessian);
  update_ghosts(space.halo, in);
  out.assign(space.size, {});
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const HessianTask<T> task{&blocks[b].plan, &blocks[b].light_plan, &blocks[b].tangent,
                              static_cast<T>(energy.options.size_weight)};
    kernel(task, cells_of(*energy.body, space, b), in, out);
  }
  if (with_penalty) add_penalty_hessian(energy.penalty, in, out);
  add_ghosts(space.halo, out);
}

template void apply_hessian(const Energy&, Field<float>&, Field<float>&, bool);
template void apply_hessian(const Energy&, Field<double>&, Field<double>&, bool);

}  // namespace curvet
