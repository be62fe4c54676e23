#pragma once

#include <limits>
#include <memory>

#include "curvet/energy/energy.hpp"

namespace curvet::solve {

struct LinearGoal {
  double reduction = 0;                              ///< Of the residual, in the solver's own norm.
  double enough = 0;                                 ///< The solver may stop sooner if residual_of() is below this,
  int iterations = std::numeric_limits<int>::max();  ///< or after so many, if the direction is safe to take.
};

/// Solves for Newton's direction. One serves a whole run. Every function here is collective.
class LinearSolver {
 public:
  virtual ~LinearSolver() = default;

  /// Take up an energy whose degree, penalty or stiffness has changed. It must outlive the solves.
  virtual void prepare(const energy::Energy& energy) = 0;

  /// Sets the owned nodes of `direction` to about -H⁻¹ gradient at `u`, where the energy was last evaluated.
  /// Returns the number of iterations.
  virtual int solve(const Field<double>& u, const energy::Evaluation& at, const LinearGoal& goal,
                    Field<double>& direction) = 0;

  /// The assembled matrices' size over all ranks.
  [[nodiscard]] virtual std::int64_t bytes() const = 0;
};

/// Matrix-free CG under degree multigrid, in the precision of the energy's Hessian.
std::unique_ptr<LinearSolver> multigrid_solver(fem::DofMaps& dof_maps, bool single_precision);

/// The paper's two, of sections 4.5 and 4.6, which need a Hessian in double precision.
std::unique_ptr<LinearSolver> sparse_solver();
std::unique_ptr<LinearSolver> block_sor_solver();

}  // namespace curvet::solve
