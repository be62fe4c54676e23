#include "curvet/curve/schedule.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"

namespace curvet {

Ending ending_of(const Problem& problem, const Minimiser& minimiser, const Condition& condition, bool closed) {
  const auto short_of_target = [&](const Tie& tie) { return tie.held() && tie.gap >= problem.gap_tolerance; };
  const bool any_short = any_over(problem.share.comm, std::ranges::any_of(condition.ties, short_of_target));
  Ending ending{closed && !any_short, minimiser.at.residual, minimiser.at.det_low};
  for (std::int32_t lane = 0; lane < problem.share.lanes; ++lane)
    ending.sampled_jacobians[lane] /= minimiser.at.det_high[lane];
  return ending;
}

}  // namespace curvet
