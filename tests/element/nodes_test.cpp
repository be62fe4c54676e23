#include "curvet/element/nodes.hpp"

#include <gtest/gtest.h>

#include <set>

#include "curvet/element/basis.hpp"

namespace curvet::element {
namespace {

TEST(Nodes, CountsAreThoseOfCompleteCells) {
  const std::array<int, 7> quartic{5, 15, 25, 35, 75, 55, 125};
  for (const Shape shape : all_shapes) {
    const std::vector<Lattice>& nodes = lattice(shape, 4);
    EXPECT_EQ(nodes.size(), quartic[static_cast<int>(shape)]);
    EXPECT_EQ(std::set<Lattice>(nodes.begin(), nodes.end()).size(), nodes.size());
  }
}

TEST(Basis, IsOneAtItsOwnNodeAndZeroAtTheOthers) {
  for (const Shape shape : all_shapes) {
    for (int degree = 1; degree <= max_degree; ++degree) {
      const Matrix values = basis_values(shape, degree, reference_nodes(shape, degree));
      const Matrix identity = identity_matrix(values.rows);
      for (std::size_t i = 0; i < values.values.size(); ++i) ASSERT_NEAR(values.values[i], identity.values[i], 1e-11);
    }
  }
}

TEST(Basis, GradientsMatchFiniteDifferences) {
  const Vec3 point{0.21, 0.17, 0.33};
  constexpr double step = 1e-6;
  for (const Shape shape : all_shapes) {
    const auto in_domain = [&](const Vec3& x) {
      const double width = shape == Shape::pyramid ? 1 - x[2] : 1;
      return std::vector{Vec3{x[0] / width, x[1] / width, x[2]}};
    };
    for (int degree = 1; degree <= max_degree; ++degree) {
      const Matrix gradients = basis_gradients(shape, degree, in_domain(point));
      for (int axis = 0; axis < gradients.rows; ++axis) {
        Vec3 shift;
        shift[axis] = step;
        const Matrix ahead = basis_values(shape, degree, in_domain(point + shift));
        const Matrix behind = basis_values(shape, degree, in_domain(point - shift));
        for (int n = 0; n < gradients.columns; ++n) {
          ASSERT_NEAR(gradients(axis, n), (ahead(0, n) - behind(0, n)) / (2 * step), 1e-6) << info(shape).name;
        }
      }
    }
  }
}

}  // namespace
}  // namespace curvet::element
