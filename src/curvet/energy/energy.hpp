#pragma once

#include <tuple>
#include <vector>

#include "curvet/energy/body.hpp"
#include "curvet/energy/penalty.hpp"

namespace curvet {

struct EnergyOptions {
  double size_weight = 0;
  bool guarded = true;            ///< Whether the quadrature sees corners and edge midpoints.
  bool single_precision = false;  ///< For the Hessian alone.
  double mild_strain = 0;         ///< Cells with a smaller |∇u| take the Hessian at the identity.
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
  const Body* body;
  const Space* space;
  EnergyOptions options;
  std::vector<GradientPlan<double>> plans;                                                   ///< For each block.
  std::tuple<std::vector<BlockHessian<float>>, std::vector<BlockHessian<double>>> hessians;  ///< One is in use.
  Penalty penalty;
  std::vector<std::int32_t> fixed;  ///< Owned nodes that do not move.
};

Energy make_energy(const Body& body, const Space& space, const EnergyOptions& options);

/// The points that the energy is summed over.
Quadrature energy_rule(const Energy& energy, Shape shape);

struct Evaluation {
  double value = 0;     ///< Infinite if a cell is inverted at a quadrature point.
  double residual = 0;  ///< The gradient's largest entry.
  Field<double> gradient;
  std::vector<double> distortion;  ///< This and the rest are for each lane, as in CellMeasures.
  std::vector<double> det_low;
  std::vector<double> det_high;
  std::vector<double> hardness;
};

inline bool is_strained(const Evaluation& at, std::int32_t lane) { return at.hardness[lane] > 3; }

/// `u` has its ghosts up to date. The Hessian is moved there too. Collective.
void evaluate(Energy& energy, const Field<double>& u, Evaluation& result);

/// The Hessian times `in`, whose ghosts are overwritten. Fixed nodes are left to the caller. Collective.
template <class T>
void apply_hessian(const Energy& energy, Field<T>& in, Field<T>& out, bool with_penalty);

}  // namespace curvet
