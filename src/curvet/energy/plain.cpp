#include "curvet/energy/plain.hpp"

#include <limits>

#include "curvet/element/basis.hpp"

namespace curvet::energy {
namespace {

/// The density depends on F through f = |F|² and s = ln det F alone.
struct Point {
  element::Jacobian axes;  ///< The gradient of each reference coordinate in the straight cell.
  element::Jacobian df;    ///< Derivatives of f and s with respect to the reference gradient, by [axis][coordinate].
  element::Jacobian ds;
  double weight;
  double f;
  double det;
  double s;
  double eta_squared;  ///< Not finite where the cell is inverted.
};

Point point_of(const PlainRule& rule, int q, std::span<const Vec3> corners, const element::Jacobian& curved) {
  const int n = rule.dimension;
  const element::Jacobian straight = element::jacobian_at(rule.straight, q, n, corners);
  Point point{element::duals(straight), {}, element::duals(curved), rule.weights[q] * element::determinant(straight)};
  const element::Jacobian f = element::relative(curved, point.axes);
  for (int axis = 0; axis < n; ++axis) {
    for (int j = 0; j < n; ++j) point.df[axis] += 2 * point.axes[axis][j] * f[j];
  }
  point.f = element::squared_norm(f, n);
  point.det = element::determinant(f);
  point.s = std::log(point.det);
  point.eta_squared = point.f * point.f / (n * n) * std::exp(-4 * point.s / n);
  return point;
}

}  // namespace

PlainRule plain_rule(element::Shape shape, int degree, const element::Quadrature& quadrature) {
  return {element::info(shape).dimension, quadrature.weights,
          element::basis_gradients(shape, degree, quadrature.points),
          element::basis_gradients(shape, 1, quadrature.points)};
}

PlainMeasures plain_measures(const PlainRule& rule, std::span<const Vec3> corners, std::span<const Vec3> nodes) {
  PlainMeasures measures;
  for (int q = 0; q < std::ssize(rule.weights); ++q) {
    const Point point = point_of(rule, q, corners, element::jacobian_at(rule.curved, q, rule.dimension, nodes));
    measures.distortion += std::abs(point.weight) * point.eta_squared;
    measures.straight_volume += std::abs(point.weight);
    measures.volume += point.weight * point.det;
  }
  measures.distortion /= measures.straight_volume;
  if (std::isnan(measures.distortion)) measures.distortion = std::numeric_limits<double>::infinity();
  return measures;
}

PlainEnergy plain_energy(const PlainRule& rule, std::span<const Vec3> corners, std::span<const Vec3> nodes,
                         double size_weight) {
  const int n = rule.dimension;
  PlainEnergy energy{.gradient = std::vector<Vec3>(nodes.size())};
  for (int q = 0; q < std::ssize(rule.weights); ++q) {
    const Point point = point_of(rule, q, corners, element::jacobian_at(rule.curved, q, n, nodes));
    energy.value += point.weight * (point.eta_squared + size_weight * point.s * point.s - 1);
    const double by_f = 2 * point.eta_squared / point.f;
    const double by_s = 2 * size_weight * point.s - 4 * point.eta_squared / n;
    for (int axis = 0; axis < n; ++axis) {
      const Vec3 stress = point.weight * (by_f * point.df[axis] + by_s * point.ds[axis]);
      for (int node = 0; node < rule.curved.columns; ++node)
        energy.gradient[node] += rule.curved(q * n + axis, node) * stress;
    }
  }
  return energy;
}

PointHessian plain_hessian(const PlainRule& rule, int point, std::span<const Vec3> corners,
                           const element::Jacobian& curved, double size_weight) {
  const int n = rule.dimension;
  const auto [axes, df, ds, weight, f, det, s, eta_squared] = point_of(rule, point, corners, curved);
  const double by_f = 2 * eta_squared / f;
  const double by_s = 2 * size_weight * s - 4 * eta_squared / n;
  const double by_ff = by_f / f;
  const double by_fs = -4 * by_f / n;
  const double by_ss = 2 * size_weight + 16 * eta_squared / (n * n);
  PointHessian hessian{};
  for (int i = 0; i < n; ++i) {
    const Vec3 df_i{df[0][i], df[1][i], df[2][i]};
    const Vec3 ds_i{ds[0][i], ds[1][i], n == 3 ? ds[2][i] : 0};
    const Vec3 with_df = weight * (by_ff * df_i + by_fs * ds_i);
    const Vec3 with_ds = weight * (by_fs * df_i + by_ss * ds_i);
    for (int a = 0; a < n; ++a) {
      for (int k = 0; k < n; ++k) {
        hessian[k][a][i] += df[a][k] * with_df + ds[a][k] * with_ds;
        hessian[i][a][k] -= weight * by_s * ds[a][k] * ds_i;
      }
      hessian[i][a][i] += 2 * weight * by_f * Vec3{dot(axes[a], axes[0]), dot(axes[a], axes[1]), dot(axes[a], axes[2])};
    }
  }
  return hessian;
}

std::vector<Vec3> plain_hessian_action(const PlainRule& rule, std::span<const Vec3> corners,
                                       std::span<const Vec3> nodes, double size_weight,
                                       std::span<const Vec3> direction) {
  const int n = rule.dimension;
  std::vector<Vec3> action(nodes.size());
  for (int q = 0; q < std::ssize(rule.weights); ++q) {
    const PointHessian hessian =
        plain_hessian(rule, q, corners, element::jacobian_at(rule.curved, q, n, nodes), size_weight);
    const element::Jacobian change = element::jacobian_at(rule.curved, q, n, direction);
    for (int a = 0; a < n; ++a) {
      Vec3 stress;
      for (int i = 0; i < n; ++i) {
        for (int k = 0; k < n; ++k) {
          for (int b = 0; b < n; ++b) stress[i] += hessian[i][a][k][b] * change[b][k];
        }
      }
      for (int node = 0; node < rule.curved.columns; ++node) action[node] += rule.curved(q * n + a, node) * stress;
    }
  }
  return action;
}

}  // namespace curvet::energy
