#include "curvet/curving/nonlinear/paper_rules.hpp"

#include <algorithm>
#include <cmath>

namespace curvet::curving::inline nonlinear {

bool degree_done(double gap, double next_degree_gap) {
  constexpr double alpha = 2;  // the paper's
  return alpha * gap < next_degree_gap;
}

double next_degree_penalty(const PenaltyResult& last, double next_degree_gap) {
  return last.penalty * last.gap / next_degree_gap;
}

double closing_factor(double gap, double tolerance) { return std::max(1.0, 1.01 * gap / tolerance); }

double trusted_factor(const PenaltyResult& before, const PenaltyResult& last) {
  const double ratio = (before.penalty / last.penalty) * (before.gap / last.gap);
  if (!(ratio > 0)) return plain_factor;
  return std::max(plain_factor, 1 / (std::max(ratio, 1 / ratio) - 1));
}

double forcing_term(double first_gap, double expected_gap, double gap_tolerance, const ToleranceRange& range) {
  if (!(first_gap > gap_tolerance)) return range.tight;
  const double progress =
      std::clamp(std::log(first_gap / expected_gap) / std::log(first_gap / gap_tolerance), 0.0, 1.0);
  return std::pow(range.loose, 1 - progress) * std::pow(range.tight, progress);
}

}  // namespace curvet::curving::inline nonlinear
