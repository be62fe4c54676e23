#pragma once

#include <functional>

#include "curvet/curving/nonlinear/problem.hpp"
#include "curvet/quality/validity.hpp"

/// Newton's method, as both curving methods use it. Every function here is collective.
namespace curvet::curving::inline nonlinear {

/// What Newton's method keeps from one penalty step to the next at one degree.
struct Minimiser {
  energy::Energy energy;
  quality::Prover prover;
  energy::Evaluation at;  ///< At the iterate.
};

/// It proves the cells as they are, and as they are built this way.
quality::Prover prover_for(const Problem& problem, const fem::DofMap& dofs, element::Building building);

Minimiser make_minimiser(const Problem& problem, const fem::DofMap& dofs);

/// The least quality of any cell, by the energy's own quadrature.
double worst_quality(const Minimiser& minimiser);

struct NewtonStep {
  double length = 0;                   ///< 0 if no step was found.
  double least_scale = 1;              ///< The further factor on the length, where it was cut most.
  double decrement = 0;                ///< -gradient · direction: twice the fall that a whole step promises.
  std::vector<bool> shortened;         ///< For each vertex: whether there is such a factor.
  std::vector<std::int32_t> unproven;  ///< The local cells that the proof refused on the way.
  int linear = 0;

  [[nodiscard]] double least_length() const { return length * least_scale; }
};

/// Moves the penalty's targets to suit a displacement.
using Reproject = std::function<void(const Field<double>&)>;

/// Halve the step along `direction` until Armijo's rule, the limit on a cell's shrinking and the proof all pass. In the
/// default method a cell that fails halves it round that cell alone. The energy has been evaluated at `u`, and is again
/// where `u` ends. `reproject` may be empty; if not, its last call is for that end.
NewtonStep search_line(const Problem& problem, Minimiser& minimiser, Field<double>& u, const Field<double>& direction,
                       const Reproject& reproject = {});

/// Solve for Newton's direction, and search along it.
NewtonStep take_newton_step(Problem& problem, Minimiser& minimiser, Field<double>& u, const solve::LinearGoal& goal,
                            const Reproject& reproject = {});

/// A cell that folds between its quadrature points would block every later step. With more weight, it unfolds.
/// Returns whether any of these local cells could take more.
bool weigh_unproven_cells(energy::ReferenceGeometry& reference, std::span<const std::int32_t> local_cells);

struct NewtonGoal {
  double reduction = 0;  ///< Stop once the residual has fallen by this factor,
  double residual = 0;   ///< or is below this.
  double linear_tolerance = 0;
  bool on_trial = false;  ///< Give up at the first deep cut: a smaller penalty will be tried.
};

struct NewtonResult {
  int steps = 0;
  int linear = 0;
  bool converged = false;
};

/// The paper's section 4.2. Lower the energy from `u` with its targets frozen, through meshes that are all proven
/// valid. `before_step` may throw.
NewtonResult minimise(Problem& problem, Minimiser& minimiser, Field<double>& u, const NewtonGoal& goal,
                      const std::function<void()>& before_step);

}  // namespace curvet::curving::inline nonlinear
