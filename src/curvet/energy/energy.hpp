#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "curvet/base/parallel.hpp"
#include "curvet/energy/penalty.hpp"
#include "curvet/energy/reference_geometry.hpp"
#include "curvet/energy/twins.hpp"

namespace curvet::energy {

struct EnergyOptions {
  double size_weight = 0;
  bool guarded = true;            ///< Whether the quadrature sees corners and edge midpoints.
  bool single_precision = false;  ///< For the Hessian alone.
  double mild_strain = 0;         ///< Cells with a smaller |∇u| take the Hessian at the identity.
  bool convex = false;            ///< As in DistortionTask.
  bool by_strain = false;         ///< As in residual_of().
};

/// The Hessian of one block at the last displacement that was evaluated.
template <class T>
struct BlockHessian {
  GradientPlan<T> plan;
  GradientPlan<T> light_plan;
  Tangent<T> tangent;
};

/// The function that Newton's method minimises at one degree: the mean distortion plus the penalty.
struct Energy {
  const ReferenceGeometry* reference;
  const fem::DofMap* dofs;
  EnergyOptions options;
  std::vector<GradientPlan<double>> plans;                                                   ///< For each block.
  std::tuple<std::vector<BlockHessian<float>>, std::vector<BlockHessian<double>>> hessians;  ///< One is in use.
  Penalty penalty;
  std::vector<std::int32_t> fixed;  ///< Owned nodes that do not move.
  Twins twins;                      ///< If there are any, the energy is over periodic displacements alone.
  std::vector<float> compliance;    ///< For each owned node, if EnergyOptions::by_strain.
};

Energy make_energy(const ReferenceGeometry& reference, const fem::DofMap& dofs, const EnergyOptions& options);

/// The points that the energy is summed over.
element::Quadrature energy_rule(const Energy& energy, element::Shape shape);

struct Evaluation {
  double value = 0;     ///< Infinite if a cell is inverted at a quadrature point.
  double residual = 0;  ///< See residual_of().
  Field<double> gradient;
  std::vector<double> distortion;  ///< This and the rest are for each local cell, as in CellMeasures.
  std::vector<double> det_low;
  std::vector<double> det_high;
  std::vector<double> condition_estimate;
};

inline bool is_strained(const Evaluation& at, std::int32_t local_cell) { return at.condition_estimate[local_cell] > 3; }

/// `u` has its ghosts up to date. The Hessian is moved there too. Collective.
void evaluate(Energy& energy, const Field<double>& u, Evaluation& result);

/// The same in two halves. Only the second uses the penalty, and only it is collective.
void evaluate_cells(Energy& energy, const Field<double>& u, Evaluation& result);
void finish_evaluation(const Energy& energy, const Field<double>& u, Evaluation& result);

/// The size of a gradient, given as force(node) for each owned node. With compliances it is the mean square of the
/// strains that the forces would cause, and without them it is the largest entry. Collective.
template <class Force>
double residual_of(const Energy& energy, const Force& force) {
  const fem::DofMap& dofs = *energy.dofs;
  std::array<double, 2> sums{0, 1.0 * dofs.owned};
  for (std::int32_t node = 0; node < dofs.owned; ++node) {
    const Nodal<double> f = force(node);
    sums[0] = energy.options.by_strain ? sums[0] + dot(f, f) * energy.compliance[node] * energy.compliance[node]
                                       : std::max({sums[0], std::abs(f[0]), std::abs(f[1]), std::abs(f[2])});
  }
  if (!energy.options.by_strain) return max_over(dofs.comm(), sums[0]);
  sum_over(dofs.comm(), sums);
  return sums[0] / sums[1];
}

/// The Hessian times `in`, whose ghosts are overwritten. Fixed nodes are left to the caller. Collective.
template <class T>
void apply_hessian(const Energy& energy, Field<T>& in, Field<T>& out, bool with_penalty);

}  // namespace curvet::energy
