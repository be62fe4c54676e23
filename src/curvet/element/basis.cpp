#include "curvet/element/basis.hpp"

#include <cmath>

#include "curvet/element/nodes.hpp"

namespace curvet::element {
namespace {

/// A value and its gradient.
struct Dual {
  double value = 1;
  Vec3 slope;
};

Dual operator*(const Dual& a, const Dual& b) { return {a.value * b.value, a.value * b.slope + b.value * a.slope}; }

Dual coordinate(const Vec3& point, int axis) {
  Dual result{point[axis], {}};
  result.slope[axis] = 1;
  return result;
}

Dual minus(const Dual& a, const Dual& b) { return {a.value - b.value, a.slope - b.slope}; }

/// Silvester's factor: 1 where degree * t = steps, and 0 on each lattice plane below that.
Dual silvester(const Dual& t, int steps, int degree) {
  Dual product;
  for (int k = 0; k < steps; ++k) {
    product = product * Dual{(degree * t.value - k) / (k + 1), static_cast<double>(degree) / (k + 1) * t.slope};
  }
  return product;
}

Dual product_basis(Shape shape, int degree, const Lattice& node, const Vec3& point) {
  Dual product;
  int axis = 0;
  for (const int factor : info(shape).factors) {
    Dual rest;
    int rest_steps = degree;
    for (const int end = axis + factor; axis < end; ++axis) {
      product = product * silvester(coordinate(point, axis), node[axis], degree);
      rest = minus(rest, coordinate(point, axis));
      rest_steps -= node[axis];
    }
    product = product * silvester(rest, rest_steps, degree);
  }
  return product;
}

/// One of a set of functions that span the pyramid's space: a quad function of degree m, times z^k (1 - z)^m.
Dual pyramid_mode(int degree, const Lattice& node, const Vec3& point) {
  const int k = node[2];
  const int m = degree - k;
  const double z = point[2];
  const Dual base = product_basis(Shape::quad, m, node, point);
  const double rise = std::pow(z, k);
  const double rise_slope = k == 0 ? 0 : k * std::pow(z, k - 1);
  const double fall = std::pow(1 - z, m);
  const double reduced = m == 0 ? 0 : rise * std::pow(1 - z, m - 1);  // what is left after dividing by 1 - z
  const double dx = base.slope[0] * reduced;
  const double dy = base.slope[1] * reduced;
  const double dz = base.value * (rise_slope * fall - m * reduced) + point[0] * dx + point[1] * dy;
  return {base.value * rise * fall, {dx, dy, dz}};
}

Matrix tabulate_modes(Shape shape, int degree, std::span<const Vec3> points, bool gradients) {
  const std::vector<Lattice>& nodes = lattice(shape, degree);
  const int rows = gradients ? info(shape).dimension : 1;
  Matrix table(static_cast<int>(points.size()) * rows, static_cast<int>(nodes.size()));
  for (int q = 0; q < std::ssize(points); ++q) {
    for (int n = 0; n < table.columns; ++n) {
      const Dual mode = shape == Shape::pyramid ? pyramid_mode(degree, nodes[n], points[q])
                                                : product_basis(shape, degree, nodes[n], points[q]);
      for (int axis = 0; axis < rows; ++axis) table(q * rows + axis, n) = gradients ? mode.slope[axis] : mode.value;
    }
  }
  return table;
}

Matrix tabulate(Shape shape, int degree, std::span<const Vec3> points, bool gradients) {
  Matrix table = tabulate_modes(shape, degree, points, gradients);
  if (shape != Shape::pyramid) return table;
  const Matrix at_nodes = tabulate_modes(shape, degree, reference_nodes(shape, degree), false);
  return transposed(least_squares(transposed(at_nodes), transposed(table)));
}

}  // namespace

Matrix basis_values(Shape shape, int degree, std::span<const Vec3> points) {
  return tabulate(shape, degree, points, false);
}

Matrix basis_gradients(Shape shape, int degree, std::span<const Vec3> points) {
  return tabulate(shape, degree, points, true);
}

Matrix interpolation(Shape shape, int from_degree, int to_degree) {
  Matrix table = basis_values(shape, from_degree, reference_nodes(shape, to_degree));
  // Exact zeros keep a node on a facet independent of the nodes off it.
  for (double& value : table.values) {
    if (std::abs(value) < 1e-11) value = 0;
  }
  return table;
}

Vec3 combine(std::span<const double> weights, std::span<const Vec3> points) {
  Vec3 sum;
  for (std::size_t i = 0; i < weights.size(); ++i) sum += weights[i] * points[i];
  return sum;
}

}  // namespace curvet::element
