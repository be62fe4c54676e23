#include "curvet/quality/proof.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <mutex>
#include <numeric>

#include "curvet/element/jacobian.hpp"
#include "curvet/element/sampling.hpp"

namespace curvet::quality {
namespace {

constexpr double rounding = 1e-9;  // of the typical determinant; far above the error of the coefficients

/// Without their multinomial factors, Bernstein coefficients multiply like those of monomials: powers add. So each
/// basis has its places in one grid that is large enough for the determinant.
struct GridBasis {
  element::BernsteinBasis basis;
  std::vector<int> places;
};

struct Tables {
  element::Matrix gradients;       ///< Nodes to the Jacobian's Bézier coefficients.
  std::array<GridBasis, 3> power;  ///< For products of one, two and three of its entries.
  int grid_size = 0;
};

Tables make_tables(element::Shape shape, int degree) {
  Tables tables{element::gradient_table(element::bezier_sampling(shape, degree), degree)};
  const int dimension = element::info(shape).dimension;
  const std::vector<int> single = element::gradient_degrees(shape, degree);
  const int side = dimension * std::ranges::max(single) + 1;
  for (int k = 0; k < dimension; ++k) {
    std::vector<int> degrees = single;
    for (int& each : degrees) each *= k + 1;
    GridBasis& product = tables.power[k];
    product.basis = element::bernstein_basis(element::info(shape).factors, degrees);
    for (const element::Lattice& powers : product.basis.powers)
      product.places.push_back(powers[0] + side * (powers[1] + side * powers[2]));
    tables.grid_size = product.places.back() + 1;
  }
  return tables;
}

const Tables& tables_for(element::Shape shape, int degree) {
  static std::mutex guard;
  static std::map<std::pair<element::Shape, int>, Tables> known;
  const std::lock_guard lock(guard);
  const auto found = known.find({shape, degree});
  return found != known.end() ? found->second : known[{shape, degree}] = make_tables(shape, degree);
}

/// det J over `scale`.
struct Determinant {
  const element::BernsteinBasis* basis;
  std::vector<double> coefficients;
  double scale;
};

/// The Jacobian's coefficients, times the inverse of their mean where that is sound: in a thin cell the products
/// would otherwise cancel. Returns the factor that this takes out of the determinant.
double normalise(std::vector<element::Jacobian>& coefficients) {
  element::Jacobian mean{};
  for (const element::Jacobian& each : coefficients) {
    for (int axis = 0; axis < 3; ++axis) mean[axis] += each[axis] / static_cast<double>(coefficients.size());
  }
  const double det = element::determinant(mean);
  if (!(det > 1e-14 * norm(mean[0]) * norm(mean[1]) * norm(mean[2]))) return 1;
  const element::Jacobian inverse = element::duals(mean);
  for (element::Jacobian& each : coefficients) each = element::relative(each, inverse);
  return det;
}

Determinant determinant_of(element::Shape shape, int degree, std::span<const Vec3> nodes) {
  const Tables& tables = tables_for(shape, degree);
  const int dimension = element::info(shape).dimension;
  const auto& [single, pairs, triples] = tables.power;
  std::vector<element::Jacobian> columns(single.places.size());
  for (int k = 0; k < single.basis.size(); ++k)
    columns[k] = element::jacobian_at(tables.gradients, k, dimension, nodes);
  double scale = normalise(columns);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    for (Vec3& column : columns[k]) column = single.basis.binomials[k] * column;
  }

  std::vector<Vec3> normals(tables.grid_size);
  for (std::size_t a = 0; a < columns.size(); ++a) {
    const Vec3 first = columns[a][0];
    Vec3* row = &normals[single.places[a]];
    for (std::size_t b = 0; b < columns.size(); ++b) row[single.places[b]] += cross(first, columns[b][1]);
  }
  std::vector<double> grid(tables.grid_size);
  for (const int place : pairs.places) {
    const Vec3 normal = normals[place];
    if (dimension == 2) grid[place] = normal[2];
    for (std::size_t c = 0; dimension == 3 && c < columns.size(); ++c)
      grid[place + single.places[c]] += dot(normal, columns[c][2]);
  }

  const GridBasis& whole = dimension == 2 ? pairs : triples;
  std::vector<double> coefficients(whole.places.size());
  double typical = 0;
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    coefficients[k] = grid[whole.places[k]] / whole.basis.binomials[k];
    typical += std::abs(coefficients[k]) / static_cast<double>(coefficients.size());
  }
  const bool sound = typical > 0 && std::isfinite(typical);
  for (double& each : coefficients) each = sound ? each / typical : 0;
  scale *= sound ? typical : 0;
  return {&whole.basis, std::move(coefficients), scale};
}

/// A bound from above.
double greatest(const Determinant& det, double tolerance) {
  std::vector<double> negated = det.coefficients;
  for (double& each : negated) each = -each;
  return -element::bound_minimum(*det.basis, std::move(negated), 1e300, tolerance).low;
}

}  // namespace

bool proven_valid(element::Shape shape, int degree, std::span<const Vec3> nodes, double margin) {
  Determinant det = determinant_of(shape, degree, nodes);
  const double level = margin + rounding;
  return element::bound_minimum(*det.basis, std::move(det.coefficients), level, std::numeric_limits<double>::infinity())
             .low > level;
}

element::Interval least_determinant(element::Shape shape, int degree, std::span<const Vec3> nodes, double tolerance) {
  Determinant det = determinant_of(shape, degree, nodes);
  const element::Interval least = element::bound_minimum(*det.basis, std::move(det.coefficients), rounding, tolerance);
  return {(least.low - rounding) * det.scale, (least.high + rounding) * det.scale};
}

double jacobian_ratio(element::Shape shape, int degree, std::span<const Vec3> nodes) {
  constexpr double tolerance = 5e-4;  // on a Jacobian ratio, which is reported to three digits
  const Determinant det = determinant_of(shape, degree, nodes);
  const double least = element::bound_minimum(*det.basis, det.coefficients, rounding, tolerance).low - rounding;
  return least / std::max({greatest(det, tolerance), -least, rounding});
}

bool ratio_exceeds(element::Shape shape, int degree, std::span<const Vec3> nodes, double level) {
  Determinant det = determinant_of(shape, degree, nodes);
  const double least = std::max(level, 0.0) * greatest(det, 0.05) + rounding;
  return element::bound_minimum(*det.basis, std::move(det.coefficients), least, std::numeric_limits<double>::infinity())
             .low > least;
}

}  // namespace curvet::quality
