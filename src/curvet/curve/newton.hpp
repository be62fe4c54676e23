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

/// Lower the energy from `u`, through meshes that are all proven valid. `between_steps` may throw. Collective.
NewtonResult minimise(Problem& problem, Minimiser& minimiser, Field<double>& u, const NewtonGoal& goal,
                      const std::function<void()>& between_steps);

}  // namespace curvet
