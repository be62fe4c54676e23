#pragma once

#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/curving/common/monitor.hpp"
#include "curvet/curving/nonlinear/newton.hpp"

namespace curvet::curving::inline nonlinear {

/// Where the penalty method stands before a step. With the iterate, it is all that a checkpoint needs.
struct Schedule {
  int degree = 2;
  double penalty = first_penalty;  ///< For the coming step,
  double factor = plain_factor;    ///< and how much greater that is than the last.
  bool closing = false;            ///< The coming step should be the last.
  int backtracks = 0;              ///< From jumps of the penalty that Newton's method could not follow.
  double first_gap = 0;            ///< ε₀, once the first step has begun.
  PenaltyResult last;              ///< At this degree; zeros at its start.
  std::vector<Step> steps;
};
CURVET_MEMBERS(Schedule, degree, penalty, factor, closing, backtracks, first_gap, last, steps)

struct Convergence {
  bool converged = false;
  double residual = 0;
  std::vector<double> sampled_jacobians;  ///< For each local cell: min det / max det over the quadrature points.
};

/// `closed` says that the nodes which are not held meet both tolerances. Collective.
Convergence convergence_of(const Problem& problem, const Minimiser& minimiser, const BoundaryCondition& condition,
                           bool closed);

}  // namespace curvet::curving::inline nonlinear
