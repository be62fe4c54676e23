#include "curvet/element/blends.hpp"

#include <cmath>
#include <utility>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::element {
namespace {

/// How much of an edge's bulge reaches a point with corner weights `lambda`, across the directions in which the
/// cell is a product. Along a simplex the bulge fades by itself.
double reach(Shape shape, int a, int b, std::span<const double> lambda) {
  if (is_simplex(shape)) return 1;
  if (shape == Shape::prism && a / 3 == b / 3) return lambda[a / 3 * 3] + lambda[a / 3 * 3 + 1] + lambda[a / 3 * 3 + 2];
  if (shape == Shape::pyramid) return b == 4 || lambda[4] > 1 - 1e-9 ? 1 : (lambda[a] + lambda[b]) / (1 - lambda[4]);
  return lambda[a] + lambda[b];
}

/// A Jacobi polynomial along the way from weight `a` to weight `b`, made homogeneous in the two.
double scaled(int degree, double alpha, double a, double b) {
  return a + b < 1e-12 ? (degree == 0 ? 1 : 0) : jacobi(degree, alpha, 1, (b - a) / (a + b)) * std::pow(a + b, degree);
}

/// Mode `p` of the edge between two weights. The first two are those of its ends.
double edge_mode(int p, double a, double b) { return p == 0 ? a : p == 1 ? b : a * b * scaled(p - 2, 1, a, b); }

/// The modes of a triangle's edges, and with `inner` those of its inside too.
std::vector<double> triangle_modes(int degree, double a, double b, double tip, bool inner) {
  std::vector<double> modes{tip};
  for (int p = 0; p <= degree; ++p) {
    modes.push_back(edge_mode(p, a, b));
    for (int q = 1; q <= degree - std::max(p, 1) && (inner || p < 2); ++q)
      modes.push_back(edge_mode(p, a, b) * tip * scaled(q - 1, p < 2 ? 1 : 2 * p - 1, a + b, tip));
  }
  return modes;
}

void add_tet_modes(int degree, const Vec3& point, std::vector<double>& modes) {
  const auto [b, c, tip] = point.xyz;
  const double a = 1 - b - c - tip;
  for (int q = 0; q <= degree; ++q) {
    for (int r = 0; q + r <= degree; ++r) {
      modes.push_back(std::pow(c, q) * std::pow(tip, r));
      if (q + r < degree) modes.push_back((b - a) * modes.back());
    }
  }
  for (int p = 2; p <= degree; ++p) {
    for (int r = 0; p + r <= degree; ++r) modes.push_back(edge_mode(p, a, b) * std::pow(tip, r));
    for (int q = 1; p + q <= degree; ++q) modes.push_back(edge_mode(p, a, b) * c * scaled(q - 1, 2 * p - 1, a + b, c));
  }
}

/// Only the span of the modes matters, so some stand as plain powers.
void add_boundary_modes(Shape shape, int degree, const Vec3& point, std::vector<double>& modes) {
  const auto along = [&](int axis, int p) { return edge_mode(p, 1 - point[axis], point[axis]); };
  if (shape == Shape::tet) return add_tet_modes(degree, point, modes);
  if (shape == Shape::triangle || shape == Shape::prism) {
    for (int r = 0; r <= (shape == Shape::prism ? degree : 0); ++r) {
      for (const double mode :
           triangle_modes(degree, 1 - point[0] - point[1], point[0], point[1], shape == Shape::prism && r < 2))
        modes.push_back(mode * along(2, r));
    }
    return;
  }
  if (shape == Shape::pyramid) modes.push_back(point[2]);
  for (int p = 0; p <= degree; ++p) {
    for (int q = 0; q <= degree; ++q) {
      const double base = along(0, p) * along(1, q);
      const bool is_inner = p > 1 && q > 1;
      const int power = is_inner ? p + q - 2 : std::max({p, q, 1});
      if (shape == Shape::quad && !is_inner) modes.push_back(base);
      for (int r = 0; shape == Shape::hex && r <= (is_inner ? 1 : degree); ++r) modes.push_back(base * along(2, r));
      for (int r = 0; shape == Shape::pyramid && r <= (is_inner ? 0 : degree - power); ++r)
        modes.push_back(base * std::pow(1 - point[2], power) * std::pow(point[2], r));
    }
  }
}

}  // namespace

double jacobi(int degree, double alpha, double beta, double x) {
  double before = 1;
  double value = degree == 0 ? 1 : (alpha - beta + (alpha + beta + 2) * x) / 2;
  for (int n = 2; n <= degree; ++n) {
    const double sum = 2 * n + alpha + beta;
    const double next = (sum - 1) * (sum * (sum - 2) * x + alpha * alpha - beta * beta) * value -
                        2 * (n + alpha - 1) * (n + beta - 1) * sum * before;
    before = std::exchange(value, next / (2 * n * (n + alpha + beta) * (sum - 2)));
  }
  return value;
}

Matrix blend_of_edges(Shape shape, int degree) {
  const Matrix linear = interpolation(shape, 1, degree);
  Matrix blend(linear.rows, edge_node_count(shape, degree));
  for (int row = 0; row < blend.rows; ++row) {
    const std::span<const double> lambda = linear.row(row);
    for (int corner = 0; corner < linear.columns; ++corner) blend(row, corner) = lambda[corner];
    int column = linear.columns;
    for (const auto& [a, b] : info(shape).edges) {
      const double width = reach(shape, a, b, lambda);
      for (int i = 1; i < degree; ++i, ++column) {
        if (width < 1e-9) continue;
        // The edge's Lagrange polynomial for node i, with the factor t (1 - t) replaced by lambda_a lambda_b.
        const double t = 0.5 + (lambda[b] - lambda[a]) / (2 * width);
        const double at = static_cast<double>(i) / degree;
        double weight = lambda[a] * lambda[b] / (width * at * (1 - at));
        for (int j = 1; j < degree; ++j) {
          if (j != i) weight *= (t * degree - j) / (i - j);
        }
        blend(row, column) += weight;
        blend(row, a) -= weight * (1 - at);
        blend(row, b) -= weight * at;
      }
    }
  }
  return blend;
}

Matrix blend_of_faces(Shape shape, int degree, int to_degree) {
  const int count = node_count(shape, degree) - inner_node_count(shape, degree);
  const auto modes_at = [&](std::span<const Vec3> points) {
    Matrix table(0, count);
    for (const Vec3& point : points) add_boundary_modes(shape, degree, point, table.values);
    table.rows = static_cast<int>(points.size());
    return transposed(table);
  };
  return transposed(least_squares(modes_at(std::span<const Vec3>(reference_nodes(shape, degree)).first(count)),
                                  modes_at(reference_nodes(shape, to_degree))));
}

}  // namespace curvet::element
