#include "curvet/curving/nonlinear/schedule.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"

namespace curvet::curving::inline nonlinear {

Convergence convergence_of(const Problem& problem, const Minimiser& minimiser, const BoundaryCondition& condition,
                           bool closed) {
  const auto short_of_target = [&](const Constraint& constraint) {
    return constraint.held() && constraint.gap >= problem.gap_tolerance;
  };
  const bool any_short = any_over(problem.partition.comm, std::ranges::any_of(condition.constraints, short_of_target));
  Convergence convergence{closed && !any_short, minimiser.at.residual, minimiser.at.det_low};
  for (std::int32_t local_cell = 0; local_cell < problem.partition.padded_size; ++local_cell)
    convergence.sampled_jacobians[local_cell] /= minimiser.at.det_high[local_cell];
  return convergence;
}

}  // namespace curvet::curving::inline nonlinear
