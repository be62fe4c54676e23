#include "curvet/energy/energy.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "curvet/base/parallel.hpp"

namespace curvet::energy {
namespace {

template <class T>
void add_hessian(Energy& energy, const fem::PartitionBlock& block, const element::Sampling& sampling) {
  const int degree = energy.dofs->degree();
  const bool modal = energy.options.guarded && energy.options.mild_strain > 0;
  const element::Sampling light = modal ? element::guarded_modal_sampling(block.shape, degree) : sampling;
  std::get<std::vector<BlockHessian<T>>>(energy.hessians)
      .push_back({plan_gradient<T>(sampling, degree), plan_gradient<T>(light, degree), Tangent<T>(block.batches())});
}

}  // namespace

Energy make_energy(const ReferenceGeometry& reference, const fem::DofMap& dofs, const EnergyOptions& options) {
  Energy energy{&reference, &dofs, options};
  for (const fem::PartitionBlock& block : dofs.partition->blocks) {
    const element::Sampling sampling =
        (options.guarded ? element::guarded_sampling : element::gauss_sampling)(block.shape, 2 * dofs.degree());
    energy.plans.push_back(plan_gradient<double>(sampling, dofs.degree()));
    (options.single_precision ? add_hessian<float> : add_hessian<double>)(energy, block, sampling);
  }
  return energy;
}

element::Quadrature energy_rule(const Energy& energy, element::Shape shape) {
  return (energy.options.guarded ? element::guarded_rule : element::gauss_rule)(shape, 2 * energy.dofs->degree());
}

void evaluate(Energy& energy, const Field<double>& u, Evaluation& result) {
  evaluate_cells(energy, u, result);
  finish_evaluation(energy, u, result);
}

void evaluate_cells(Energy& energy, const Field<double>& u, Evaluation& result) {
  const fem::DofMap& dofs = *energy.dofs;
  const fem::Partition& partition = *dofs.partition;
  result.gradient.assign(dofs.size, {});
  for (std::vector<double>* per_cell :
       {&result.distortion, &result.det_low, &result.det_high, &result.condition_estimate})
    per_cell->resize(partition.padded_size);
  auto& [singles, doubles] = energy.hessians;

  double value = 0;
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const std::int32_t first = partition.blocks[b].first;
    const DistortionTask task{energy.options.size_weight,
                              {result.distortion.data() + first, result.det_low.data() + first,
                               result.det_high.data() + first, result.condition_estimate.data() + first},
                              &result.gradient,
                              singles.empty() ? nullptr : &singles[b].tangent,
                              doubles.empty() ? nullptr : &doubles[b].tangent,
                              energy.options.mild_strain,
                              energy.options.convex};
    value += kernels(dofs.dimension()).distortion(energy.plans[b], cells_of(*energy.reference, dofs, b), u, task);
  }
  result.value = value;
}

void finish_evaluation(const Energy& energy, const Field<double>& u, Evaluation& result) {
  const fem::DofMap& dofs = *energy.dofs;
  double value = result.value + add_penalty_gradient(energy.penalty, u, result.gradient);
  if (std::isnan(value) || !std::ranges::all_of(result.det_low, [](double det) { return det > 0; })) {
    value = std::numeric_limits<double>::infinity();
  }
  fem::add_ghosts(dofs.halo, result.gradient);
  make_periodic(energy.twins, result.gradient);
  drop_rounding(energy.penalty, u, result.gradient);
  for (const std::int32_t node : energy.fixed) result.gradient[node] = {};

  result.value = sum_over(dofs.comm(), value);
  result.residual = residual_of(energy, [&](std::int32_t node) { return result.gradient[node]; });
}

template <class T>
void apply_hessian(const Energy& energy, Field<T>& in, Field<T>& out, bool with_penalty) {
  const fem::DofMap& dofs = *energy.dofs;
  const auto& blocks = std::get<std::vector<BlockHessian<T>>>(energy.hessians);
  const auto kernel = std::get<HessianKernel<T>>(kernels(dofs.dimension()).hessian);
  fem::update_ghosts(dofs.halo, in);
  out.assign(dofs.size, {});
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const HessianTask<T> task{&blocks[b].plan, &blocks[b].light_plan, &blocks[b].tangent,
                              static_cast<T>(energy.options.size_weight)};
    kernel(task, cells_of(*energy.reference, dofs, b), in, out);
  }
  if (with_penalty) add_penalty_hessian(energy.penalty, in, out);
  fem::add_ghosts(dofs.halo, out);
}

template void apply_hessian(const Energy&, Field<float>&, Field<float>&, bool);
template void apply_hessian(const Energy&, Field<double>&, Field<double>&, bool);

}  // namespace curvet::energy
