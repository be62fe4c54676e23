#include "curvet/element/quadrature.hpp"

#include <petscdt.h>

#include <numeric>

#include "curvet/base/petsc.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::element {
namespace {

constexpr double guard_share = 0.05;           // of the weight, for the corners and the edge midpoints
constexpr double quarter_point_share = 0.005;  // for the points between those, which matter only close to a fold

Quadrature line_rule(const std::vector<double>& points, const std::vector<double>& weights) {
  Quadrature rule;
  for (std::size_t i = 0; i < points.size(); ++i) {
    rule.points.emplace_back((points[i] + 1) / 2, 0, 0);
    rule.weights.push_back(weights[i] / 2);
  }
  return rule;
}

Quadrature gauss_line(int exactness) {
  const int count = exactness / 2 + 1;
  std::vector<double> points(count);
  std::vector<double> weights(count);
  check(PetscDTGaussQuadrature(count, -1, 1, points.data(), weights.data()));
  return line_rule(points, weights);
}

Quadrature lobatto_line(int exactness) {
  const int count = exactness / 2 + 2;
  std::vector<double> points(count);
  std::vector<double> weights(count);
  check(PetscDTGaussLobattoLegendreQuadrature(count, PETSCGAUSSLOBATTOLEGENDRE_VIA_NEWTON, points.data(),
                                              weights.data()));
  return line_rule(points, weights);
}

Quadrature simplex_rule(int dimension, int exactness) {
  if (dimension == 1) return gauss_line(exactness);
  Owned<PetscQuadrature, PetscQuadratureDestroy> source;
  constexpr int highest_symmetric = 20;  // where PETSc's tables end
  const auto type = exactness <= highest_symmetric ? PETSCDTSIMPLEXQUAD_MINSYM : PETSCDTSIMPLEXQUAD_CONIC;
  check(PetscDTSimplexQuadrature(dimension, exactness, type, source.put()));
  PetscInt count = 0;
  const PetscReal* points = nullptr;
  const PetscReal* weights = nullptr;
  check(PetscQuadratureGetData(source, nullptr, nullptr, &count, &points, &weights));
  Quadrature rule;
  for (PetscInt q = 0; q < count; ++q) {
    Vec3& point = rule.points.emplace_back();
    for (int axis = 0; axis < dimension; ++axis) point[axis] = (points[q * dimension + axis] + 1) / 2;
    rule.weights.push_back(weights[q] / (1 << dimension));
  }
  return rule;
}

/// The first factor runs fastest.
Quadrature product(Shape shape, Quadrature (*factor_rule)(Shape, int), int exactness) {
  Quadrature whole{{Vec3{}}, {1}};
  int axis = 0;
  for (const int dimension : info(shape).factors) {
    const bool collapsing = shape == Shape::pyramid && axis == 2;
    const Quadrature factor = factor_rule(simplex(dimension), exactness + (collapsing ? 2 : 0));
    Quadrature next;
    for (std::size_t j = 0; j < factor.points.size(); ++j) {
      const double width = collapsing ? 1 - factor.points[j][0] : 1;
      for (std::size_t i = 0; i < whole.points.size(); ++i) {
        Vec3& point = next.points.emplace_back(whole.points[i]);
        for (int k = 0; k < dimension; ++k) point[axis + k] = factor.points[j][k];
        next.weights.push_back(whole.weights[i] * factor.weights[j] * width * width);
      }
    }
    whole = next;
    axis += dimension;
  }
  return whole;
}

std::vector<Vec3> quarter_points(Shape simplex) {
  const std::vector<Vec3> corners = reference_nodes(simplex, 1);
  std::vector<Vec3> points;
  for (const auto& [a, b] : info(simplex).edges) {
    for (const double t : {0.25, 0.75}) points.push_back((1 - t) * corners[a] + t * corners[b]);
  }
  return points;
}

void add_points(Quadrature& rule, const std::vector<Vec3>& points, double total_weight) {
  for (const Vec3& point : points) {
    rule.points.push_back(point);
    rule.weights.push_back(total_weight / static_cast<double>(points.size()));
  }
}

}  // namespace

Quadrature gauss_rule(Shape shape, int exactness) {
  return is_simplex(shape) ? simplex_rule(info(shape).dimension, exactness) : product(shape, gauss_rule, exactness);
}

Quadrature guarded_rule(Shape shape, int exactness) {
  if (shape == Shape::line) return lobatto_line(exactness);
  if (!is_simplex(shape) && shape != Shape::pyramid) return product(shape, guarded_rule, exactness);
  Quadrature rule = gauss_rule(shape, exactness);
  const double volume = std::reduce(rule.weights.begin(), rule.weights.end());
  std::vector<Vec3> guards = reference_nodes(shape, 2);
  if (shape == Shape::pyramid)
    guards.insert(guards.end(), {{1, 0, 1}, {1, 1, 1}, {0, 1, 1}});  // the apex's other limits
  const std::vector<Vec3> quarters = shape == Shape::pyramid ? std::vector<Vec3>{} : quarter_points(shape);
  for (double& weight : rule.weights) weight *= 1 - guard_share - (quarters.empty() ? 0 : quarter_point_share);
  add_points(rule, guards, guard_share * volume);
  add_points(rule, quarters, quarter_point_share * volume);
  return rule;
}

}  // namespace curvet::element
