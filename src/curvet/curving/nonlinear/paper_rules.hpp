#pragma once

/// The paper's rules for the penalty μ and the linear tolerance δ, with its misprints mended. ε is the gap.
namespace curvet::curving::inline nonlinear {

inline constexpr double first_penalty = 10;  // μ₀ in the paper's Algorithm 5
inline constexpr double plain_factor = 10;   // m there: μ rises tenfold unless it is adapted

/// A penalty, and the gap that it left.
struct PenaltyResult {
  double penalty = 0;
  double gap = 0;
};

/// Section 4.3, Algorithm 1. A degree is done once α ε < ε⁺, where ε⁺ is the same mesh's gap at the next degree.
bool degree_done(double gap, double next_degree_gap);

/// Section 4.3, Algorithm 2. μ⁺ = μ ε / ε⁺ at the next degree, so that the Lagrange multipliers stay as they are.
double next_degree_penalty(const PenaltyResult& last, double next_degree_gap);

/// Section 4.4, Algorithm 3. m* = 1.01 ε / ε* would bring the gap just under the tolerance.
double closing_factor(double gap, double tolerance);

/// Section 4.4, Algorithm 3. The largest safe factor is mₖ = max(10, 1 / (max(sₖ, 1/sₖ) - 1)). Here
/// sₖ = (μₖ₋₁ / μₖ)(εₖ₋₁ / εₖ), which is 1 once the gap falls as 1/μ.
double trusted_factor(const PenaltyResult& before, const PenaltyResult& last);

struct ToleranceRange {
  double loose;
  double tight;
};

/// Section 4.7, Algorithm 4. δ = loose^(1-t) tight^t for a step that is to bring the gap to ε, `expected_gap`. Its
/// progress is t = ln(ε₀ / ε) / ln(ε₀ / ε*).
double forcing_term(double first_gap, double expected_gap, double gap_tolerance, const ToleranceRange& range);

}  // namespace curvet::curving::inline nonlinear
