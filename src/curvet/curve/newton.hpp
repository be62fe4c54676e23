#pragma once

#include <functional>

#include "curvet/curve/problem.hpp"
#include "curvet/quality/validity.hpp"

namespace curvet {

/// What Newton's method keeps from one penalty step to the next at one degree.
struct Minimiser {
  Energy energy;
  Prover prover;
  Evaluation at;  ///< At the iterate.
};

Minimiser make_minimiser(const Problem& problem, const Space& space);

struct NewtonStep {
  double length = 0;                   ///< 0 if no step was found.
  std::vector<std::int32_t> unproven;  ///< The lanes whose cells the proof refused on the way.
  std::vector<std::int32_t> crushed;   ///< Those that the whole step would have crushed.
  int linear = 0;
};

/// From `u`, where the energy has been evaluated, to a mesh that is proven valid. Collective.
NewtonStep take_newton_step(Problem& problem, Minimiser& minimiser, Field<double>& u, const LinearGoal& goal);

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

struct NewtonHooks {
  std::function<void()> before_step;  ///< It may throw.
  /// Given the lanes that cut a step short. Returns whether it has changed the iterate, and evaluated the energy there.
  std::function<bool(std::span<const std::int32_t>)> rescue;
};

/// Lower the energy from `u`, through meshes that are all proven valid. Collective.
NewtonResult minimise(Problem& problem, Minimiser& minimiser, Field<double>& u, const NewtonGoal& goal,
                      const NewtonHooks& hooks);

}  // namespace curvet
