#pragma once

/// The paper's rules for the penalty μ and the linear tolerance δ, with its misprints mended. ε is the gap.
namespace curvet {

inline constexpr double first_penalty = 10;
inline constexpr double plain_factor = 10;

/// A penalty, and the gap that it left.
struct Attempt {
  double penalty = 0;
  double gap = 0;
};

/// Early termination: the gap is small beside the one that the same mesh has at the next degree.
bool degree_done(double gap, double next_degree_gap);

/// μ at the next degree, so that the Lagrange multipliers stay as they are.
double next_degree_penalty(const Attempt& last, double next_degree_gap);

/// m*: the factor that would bring the gap just under the tolerance.
double closing_factor(double gap, double tolerance);

/// mₖ: the largest factor that is safe, judged by how nearly the gap fell as 1/μ from one attempt to the next.
double trusted_factor(const Attempt& before, const Attempt& last);

struct ToleranceRange {
  double loose;
  double tight;
};

/// δ for a step that is to bring the gap to `expected_gap`.
double forcing_term(double first_gap, double expected_gap, double gap_tolerance, const ToleranceRange& range);

}  // namespace curvet
