#pragma once

#include <functional>
#include <vector>

#include "curvet/curve/newton.hpp"
#include "curvet/curve/report.hpp"

namespace curvet {

/// Where the penalty method stands before a step. With the iterate, it is all that a checkpoint needs.
struct Schedule {
  int degree = 2;
  double penalty = first_penalty;  ///< For the coming step,
  double factor = plain_factor;    ///< and how much greater that is than the last.
  bool closing = false;            ///< The coming step should be the last.
  int retreats = 0;                ///< From leaps of the penalty that Newton's method could not follow.
  double first_gap = 0;            ///< ε₀, once the first step has begun.
  Attempt last;                    ///< At this degree; zeros at its start.
  std::vector<Step> steps;
};

struct Hooks {
  std::function<void(const Schedule&, const Iterate&)> before_step;
  std::function<void()> between_newton_steps;
  std::function<void(const Step&)> after_step;
};

struct Ending {
  bool converged = false;
  double residual = 0;
  std::vector<double> sampled_jacobians;  ///< For each lane: min det / max det over the quadrature points.
};

/// `closed` says that the nodes which are not held meet both tolerances. Collective.
Ending ending_of(const Problem& problem, const Minimiser& minimiser, const Condition& condition, bool closed);

}  // namespace curvet
