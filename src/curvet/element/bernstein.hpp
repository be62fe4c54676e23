#pragma once

#include <span>
#include <vector>

#include "curvet/element/matrix.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::element {

/// The Bernstein polynomials on a product of simplices, with a degree for each factor.
struct BernsteinBasis {
  /// The rows of coefficients that run parallel to one edge, one row after another.
  struct Rows {
    std::vector<int> places;
    std::vector<int> lengths;
  };

  std::vector<Lattice> powers;    ///< The first axis runs fastest.
  std::vector<double> binomials;  ///< Each polynomial's multinomial factor.
  std::vector<int> corners;       ///< The coefficients that are values too.
  std::vector<Rows> edges;

  [[nodiscard]] int size() const { return static_cast<int>(powers.size()); }
};

BernsteinBasis bernstein_basis(std::span<const int> factors, std::span<const int> degrees);

/// Takes values at the points powers / degree of one simplex to Bernstein coefficients.
Matrix values_to_bernstein(int dimension, int degree);

/// The true value lies from `low` to `high`.
struct Interval {
  double low = 0;
  double high = 0;
};

/// Bound the minimum of a polynomial. The domain is bisected until the interval is narrower than `tolerance` and
/// lies on one side of `level`, or until a fixed amount of work is spent; the interval holds in either case.
Interval bound_minimum(const BernsteinBasis& basis, std::vector<double> coefficients, double level, double tolerance);

}  // namespace curvet::element
