#include "curvet/fem/bisection.hpp"

#include <gmock/gmock.h>

#include <set>

namespace curvet::fem {
namespace {

TEST(Bisection, CutsALongGridAcrossItsLengthIntoEqualWeights) {
  // Rows 0 to 5 weigh as much as rows 6 to 17, and as rows 18 to 29.
  std::vector<Vec3> points;
  std::vector<double> weights;
  std::vector<std::int32_t> expected;
  for (int column = 0; column < 3; ++column) {
    for (int row = 29; row >= 0; --row) {
      points.push_back({static_cast<double>(column), static_cast<double>(row), 0});
      weights.push_back(row < 6 ? 2 : 1);
      expected.push_back((row + 6) / 12);
    }
  }
  EXPECT_EQ(bisect_coordinates(3, points, weights), expected);
}

TEST(Bisection, GivesEachOfAFewPointsAPartOfItsOwn) {
  const std::vector<Vec3> points(3, Vec3{1, 2, 3});
  const std::vector<std::int32_t> parts = bisect_coordinates(8, points, std::vector<double>(3, 1));
  EXPECT_THAT(std::set(parts.begin(), parts.end()),
              testing::AllOf(testing::SizeIs(3), testing::Each(testing::AllOf(testing::Ge(0), testing::Lt(8)))));
}

}  // namespace
}  // namespace curvet::fem
