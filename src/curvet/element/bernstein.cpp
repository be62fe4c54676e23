#include "curvet/element/bernstein.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace curvet::element {
namespace {

constexpr int max_bisections = 2000;  // of one cell; it bounds the time for a determinant that touches zero
constexpr int longest_row = 32;       // three times the highest degree that we read

double factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }

/// One simplex of the product: its axes and its degree.
struct Factor {
  int first;
  int dimension;
  int degree;
};

/// The power of the barycentric coordinate of one corner. Corner 0 is the origin.
int power_of(const Lattice& powers, const Factor& factor, int corner) {
  if (corner > 0) return powers[factor.first + corner - 1];
  int rest = factor.degree;
  for (int k = 0; k < factor.dimension; ++k) rest -= powers[factor.first + k];
  return rest;
}

BernsteinBasis::Rows rows_along(const std::map<Lattice, int>& places, const Factor& factor, int from, int to) {
  BernsteinBasis::Rows rows;
  for (const auto& [start, place] : places) {
    const int steps = power_of(start, factor, from);
    if (power_of(start, factor, to) != 0) continue;
    Lattice powers = start;
    for (int step = 0; step <= steps; ++step) {
      rows.places.push_back(places.at(powers));
      if (from > 0) --powers[factor.first + from - 1];
      ++powers[factor.first + to - 1];
    }
    rows.lengths.push_back(steps + 1);
  }
  return rows;
}

/// The coefficients stray from the polynomial in proportion to their second differences.
double largest_bend(const BernsteinBasis::Rows& rows, const std::vector<double>& c) {
  double largest = 0;
  const int* place = rows.places.data();
  for (const int length : rows.lengths) {
    for (int i = 2; i < length; ++i) {
      largest = std::max(largest, std::abs(c[place[i]] - 2 * c[place[i - 1]] + c[place[i - 2]]));
    }
    place += length;
  }
  return largest;
}

/// De Casteljau's algorithm. `near` becomes one half, and the other is returned.
std::vector<double> bisect(const BernsteinBasis::Rows& rows, std::vector<double>& near) {
  std::vector<double> far(near.size());
  std::array<double, longest_row> row{};
  const int* place = rows.places.data();
  for (const int length : rows.lengths) {
    for (int i = 0; i < length; ++i) row[i] = near[place[i]];
    for (int left = length; left > 0; --left) {
      near[place[length - left]] = row[0];
      far[place[left - 1]] = row[left - 1];
      for (int i = 0; i + 1 < left; ++i) row[i] = (row[i] + row[i + 1]) / 2;
    }
    place += length;
  }
  return far;
}

struct Subdomain {
  double low;
  std::vector<double> coefficients;
};

}  // namespace

BernsteinBasis bernstein_basis(std::span<const int> factors, std::span<const int> degrees) {
  std::vector<Factor> parts;
  Lattice highest{};
  int axis = 0;
  for (std::size_t f = 0; f < factors.size(); ++f) {
    parts.push_back({axis, factors[f], degrees[f]});
    for (int k = 0; k < factors[f]; ++k) highest[axis++] = degrees[f];
  }
  BernsteinBasis basis;
  std::map<Lattice, int> places;
  const int layer = (highest[0] + 1) * (highest[1] + 1);
  for (int n = 0; n < layer * (highest[2] + 1); ++n) {
    const Lattice powers{n % (highest[0] + 1), n % layer / (highest[0] + 1), n / layer};
    if (std::ranges::any_of(parts, [&](const Factor& part) { return power_of(powers, part, 0) < 0; })) continue;
    double binomial = 1;
    for (const Factor& part : parts) {
      binomial *= factorial(part.degree);
      for (int corner = 0; corner <= part.dimension; ++corner) binomial /= factorial(power_of(powers, part, corner));
    }
    if (binomial < 1.5) basis.corners.push_back(basis.size());
    places[powers] = basis.size();
    basis.powers.push_back(powers);
    basis.binomials.push_back(binomial);
  }
  for (const Factor& part : parts) {
    for (int to = 1; to <= part.dimension; ++to) {
      for (int from = 0; from < to; ++from) basis.edges.push_back(rows_along(places, part, from, to));
    }
  }
  return basis;
}

Matrix values_to_bernstein(int dimension, int degree) {
  const BernsteinBasis basis = bernstein_basis(std::array{dimension}, std::array{degree});
  const Factor factor{0, dimension, degree};
  Matrix values(basis.size(), basis.size());
  for (int point = 0; point < basis.size(); ++point) {
    for (int n = 0; n < basis.size(); ++n) {
      double value = basis.binomials[n];
      for (int corner = 0; corner <= dimension; ++corner) {
        const double coordinate = power_of(basis.powers[point], factor, corner) / std::max(1.0, 1.0 * degree);
        value *= std::pow(coordinate, power_of(basis.powers[n], factor, corner));
      }
      values(point, n) = value;
    }
  }
  return least_squares(values, identity_matrix(basis.size()));
}

Interval bound_minimum(const BernsteinBasis& basis, std::vector<double> coefficients, double level, double tolerance) {
  double attained = std::numeric_limits<double>::infinity();
  std::vector<Subdomain> subdomains;
  const auto later = [](const Subdomain& a, const Subdomain& b) { return a.low > b.low; };
  const auto add = [&](std::vector<double> subdomain) {
    for (const int corner : basis.corners) attained = std::min(attained, subdomain[corner]);
    const double low = std::ranges::min(subdomain);
    subdomains.push_back({low, std::move(subdomain)});
    std::ranges::push_heap(subdomains, later);
  };
  add(std::move(coefficients));
  for (int count = 0; count < max_bisections; ++count) {
    const double low = subdomains.front().low;
    if (attained - low <= tolerance && (low > level || attained <= level)) break;
    std::ranges::pop_heap(subdomains, later);
    std::vector<double> near = std::move(subdomains.back().coefficients);
    subdomains.pop_back();
    const auto bend = [&](const BernsteinBasis::Rows& rows) { return largest_bend(rows, near); };
    add(bisect(*std::ranges::max_element(basis.edges, {}, bend), near));
    add(std::move(near));
  }
  return {subdomains.front().low, attained};
}

}  // namespace curvet::element
