#include "curvet/quality/proof.hpp"

#include <gtest/gtest.h>

#include <random>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/element/quadrature.hpp"
#include "curvet/quality/wall_spacing.hpp"

namespace curvet::quality {
namespace {

template <class Map>
std::vector<Vec3> mapped_cell(element::Shape shape, int degree, const Map& map) {
  std::vector<Vec3> nodes;
  for (const element::Lattice& node : element::lattice(shape, degree))
    nodes.push_back(map(Vec3(node[0], node[1], node[2]) / degree));
  return nodes;
}

double least_sampled(element::Shape shape, const element::Matrix& gradients, const std::vector<Vec3>& nodes) {
  const int dimension = element::info(shape).dimension;
  double least = 1e300;
  for (int q = 0; q < gradients.rows / dimension; ++q)
    least = std::min(least, element::determinant(element::jacobian_at(gradients, q, dimension, nodes)));
  return least;
}

TEST(Proof, RejectsACellThatIsPositiveAtEveryQuadraturePointAndNegativeAtACorner) {
  std::vector<Vec3> nodes = mapped_cell(element::Shape::tet, 2, [](const Vec3& p) { return p; });
  nodes[4][0] = 0.24;  // at a quarter of the edge, the derivative at its first corner is zero
  EXPECT_GT(
      least_sampled(
          element::Shape::tet,
          element::basis_gradients(element::Shape::tet, 2, element::gauss_rule(element::Shape::tet, 4).points), nodes),
      0);
  EXPECT_FALSE(proven_valid(element::Shape::tet, 2, nodes));
  EXPECT_NEAR(least_determinant(element::Shape::tet, 2, nodes, 1e-6).low, -0.04, 1e-6);
  nodes[4][0] = 0.26;
  EXPECT_TRUE(proven_valid(element::Shape::tet, 2, nodes));
}

TEST(Proof, DecidesADipInsideACellByBisection) {
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::quad, element::Shape::tet,
                                     element::Shape::prism, element::Shape::pyramid, element::Shape::hex}) {
    for (const double least : {-1e-3, 1e-3}) {
      // det J = 3 (x - 0.37)² + least
      const auto map = [&](const Vec3& p) { return Vec3{std::pow(p[0] - 0.37, 3) + least * p[0], p[1], p[2]}; };
      EXPECT_EQ(proven_valid(shape, 3, mapped_cell(shape, 3, map)), least > 0) << element::info(shape).name;
    }
  }
}

TEST(Proof, GivesAKnownRatioInAThinTiltedCellFarFromTheOrigin) {
  // det J is in proportion to 1 + x.
  const auto map = [](const Vec3& p) {
    const double x = p[0] + p[0] * p[0] / 2;
    return Vec3{100 + x + 1e-6 * p[2], 200 + p[1], x + p[1] + 2e-6 * p[2]};
  };
  for (const element::Shape shape :
       {element::Shape::tet, element::Shape::prism, element::Shape::pyramid, element::Shape::hex}) {
    EXPECT_NEAR(jacobian_ratio(shape, 2, mapped_cell(shape, 2, map)), 0.5, 1e-3) << element::info(shape).name;
  }
}

TEST(Proof, RejectsFlatCellsAndNumbersThatAreNot) {
  EXPECT_FALSE(proven_valid(element::Shape::tet, 2, mapped_cell(element::Shape::tet, 2, [](const Vec3& p) {
                              return Vec3{p[0], p[1], 0};
                            })));
  EXPECT_FALSE(proven_valid(element::Shape::quad, 2,
                            mapped_cell(element::Shape::quad, 2, [](const Vec3& p) { return p / (p[0] - 0.5); })));
}

class RandomCells : public testing::TestWithParam<std::tuple<element::Shape, int>> {};

TEST_P(RandomCells, HaveABoundJustUnderTheDenselySampledMinimum) {
  const element::Shape shape = std::get<0>(GetParam());
  const int degree = std::get<1>(GetParam());
  const bool solid = element::info(shape).dimension == 3;
  std::vector<Vec3> points =
      element::reference_nodes(shape == element::Shape::pyramid ? element::Shape::hex : shape, 10);
  for (const Vec3& point : element::gauss_rule(shape, 12).points) points.push_back(point);
  const element::Matrix gradients = element::basis_gradients(shape, degree, points);
  std::mt19937 random(degree);
  std::uniform_real_distribution<double> draw(-1, 1);
  std::array<int, 2> verdicts{};
  for (const double size : {0.01, 0.05, 0.2, 0.5, 1.0, 8.0}) {
    const double roughness = size / (degree * (1 << degree));
    const std::vector<Vec3> nodes = mapped_cell(shape, degree, [&](const Vec3& p) {
      return p + roughness * Vec3{draw(random), draw(random), solid ? draw(random) : 0};
    });
    const double sampled = least_sampled(shape, gradients, nodes);
    const element::Interval bound = least_determinant(shape, degree, nodes, 1e-2);
    EXPECT_LE(bound.low, sampled);
    EXPECT_LE(bound.low, bound.high);
    if (size < 0.1) {
      EXPECT_GT(bound.low, sampled - 0.05);
    }
    const bool valid = proven_valid(shape, degree, nodes);
    EXPECT_EQ(valid, bound.low > 0);
    ++verdicts[valid ? 1 : 0];
    const double ratio = jacobian_ratio(shape, degree, nodes);
    EXPECT_FALSE(ratio_exceeds(shape, degree, nodes, ratio + 2e-3));
    if (size < 0.1) {
      EXPECT_TRUE(ratio_exceeds(shape, degree, nodes, ratio / 2));
    }
  }
  EXPECT_GT(verdicts[0], 0);
  EXPECT_GT(verdicts[1], 0);
}

INSTANTIATE_TEST_SUITE_P(EveryShapeAndDegree, RandomCells,
                         testing::Combine(testing::Values(element::Shape::triangle, element::Shape::quad,
                                                          element::Shape::tet, element::Shape::prism,
                                                          element::Shape::pyramid, element::Shape::hex),
                                          testing::Range(2, element::max_degree + 1)));

TEST(WallSpacing, PairsEachWallNodeOfAPrismWithTheOneAboveIt) {
  const auto thin = [](const Vec3& p) { return Vec3{p[0], p[1], 0.01 * p[2]}; };
  const std::vector<Vec3> nodes = mapped_cell(element::Shape::prism, 3, thin);
  const auto pairs = height_pairs(element::Shape::prism, 3, 0, nodes);
  ASSERT_EQ(pairs.size(), 10U);
  for (const auto& [foot, top] : pairs) EXPECT_EQ(nodes[top] - nodes[foot], Vec3(0, 0, 0.01));
  EXPECT_EQ(height_pairs(element::Shape::tet, 3, 0, mapped_cell(element::Shape::tet, 1, thin)),
            (std::vector<std::array<int, 2>>{{0, 3}}));
}

}  // namespace
}  // namespace curvet::quality
