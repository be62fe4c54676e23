#include "curvet/io/nektar/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "curvet/element/blends.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::io::nektar {
namespace {

/// On [0, 1]: a root of the Jacobi polynomial with both exponents 1, by Newton's method from a Chebyshev point.
double lobatto_point(int degree, int i) {
  double x = -std::cos(std::numbers::pi * i / degree);
  for (int step = 0; step < 20; ++step)
    x -= element::jacobi(degree - 1, 1, 1, x) / ((degree + 2) / 2.0 * element::jacobi(degree - 2, 2, 2, x));
  return (x + 1) / 2;
}

/// The inner points of Hesthaven's triangle (SIAM J. Numer. Anal. 35, 1998), up to degree 8.
std::vector<Vec3> electrostatic_points(int degree) {
  struct Orbit {
    int degree;
    double a, b;  ///< Two weights of a point, whose others follow by symmetry. If they are equal, the third differs.
  };
  constexpr double third = 1.0 / 3;
  constexpr std::array<Orbit, 16> orbits{{{3, third, third},
                                          {4, 0.2371200168, 0.2371200168},
                                          {5, 0.4105151510, 0.4105151510},
                                          {5, 0.1575181512, 0.1575181512},
                                          {6, third, third},
                                          {6, 0.1061169285, 0.1061169285},
                                          {6, 0.3097982151, 0.5569099204},
                                          {7, 0.2325524777, 0.6759625951},
                                          {7, 0.4477725053, 0.4477725053},
                                          {7, 0.2604038024, 0.2604038024},
                                          {7, 0.0660520784, 0.0660520784},
                                          {8, 0.3905496216, 0.3905496216},
                                          {8, 0.2033467796, 0.2033467796},
                                          {8, 0.0469685351, 0.0469685351},
                                          {8, 0.3617970895, 0.5541643672},
                                          {8, 0.1801396087, 0.7519065566}}};
  std::vector<Vec3> points;
  for (const auto& [own_degree, a, b] : orbits) {
    if (own_degree != degree) continue;
    std::array weights{a, b, a == third ? third : 1 - a - b};
    std::ranges::sort(weights);
    do {
      points.emplace_back(weights[0], weights[1], 0);
    } while (std::ranges::next_permutation(weights).found);
  }
  std::ranges::stable_sort(points, {}, [](const Vec3& point) { return point[1]; });
  auto row = points.begin();
  for (int length = degree - 2; length > 0 && !points.empty(); row += length--)
    std::ranges::sort(row, row + length, {}, [](const Vec3& point) { return point[0]; });
  return points;
}

}  // namespace

int degree_of(element::Shape shape, const Curve& curve) {
  const bool is_square = shape == element::Shape::triangle && !curve.spacing.starts_with("NodalTri");
  for (int degree = 1; degree <= 10; ++degree) {
    if (element::node_count(is_square ? element::Shape::quad : shape, degree) == std::ssize(curve.points))
      return degree;
  }
  return 0;
}

std::vector<Vec3> places_of(element::Shape shape, const std::string& spacing, int degree) {
  const bool is_even = spacing.ends_with("EvenlySpaced");
  const bool is_nodal = spacing.starts_with("NodalTri");
  if ((!is_even && spacing != "GaussLobattoLegendre" && spacing != "NodalTriElec") ||
      (is_nodal && shape != element::Shape::triangle))
    return {};
  std::vector<double> line(degree + 1);
  for (int i = 0; i <= degree; ++i)
    line[i] = is_even || i % degree == 0 ? static_cast<double>(i) / degree : lobatto_point(degree, i);
  std::vector<Vec3> places;
  if (!is_nodal) {
    for (const double y : shape == element::Shape::line ? std::vector{0.0} : line) {
      for (const double x : line) places.emplace_back(shape == element::Shape::triangle ? x * (1 - y) : x, y, 0);
    }
    return places;
  }
  // Corners and edges come as in our order, and then the inside by rows.
  for (const auto& [i, j, k] : std::span(element::lattice(shape, degree)).first(3 * static_cast<std::size_t>(degree)))
    places.emplace_back(line[i], line[j], 0);
  std::vector<Vec3> inner = is_even ? std::vector<Vec3>() : electrostatic_points(degree);
  for (int j = 1; is_even && j < degree; ++j) {
    for (int i = 1; i + j < degree; ++i) inner.emplace_back(line[i], line[j], 0);
  }
  if (std::ssize(inner) != element::inner_node_count(shape, degree)) return {};
  places.insert(places.end(), inner.begin(), inner.end());
  return places;
}

}  // namespace curvet::io::nektar
