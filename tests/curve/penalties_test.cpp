#include "curvet/curve/penalties.hpp"

#include <gtest/gtest.h>

#include "tests/curve/hollow_sphere.hpp"

namespace curvet {
namespace {

TEST(AxialPenalty, PullsOnlyAlongItsAxis) {
  const Penalty penalty{{0}, {nodal({1, 1, 0})}, {}, {{0, nodal({0.6, 0.8, 0}), 3}}};
  Field<double> gradient(1);
  EXPECT_NEAR(add_penalty_gradient(penalty, {nodal({1.8, 0.4, 5})}, gradient), 0, 1e-14);
  EXPECT_NEAR(add_penalty_gradient(penalty, {nodal({2.2, 2.6, 0})}, gradient), 12, 1e-13);
  EXPECT_LT(distance(vec3(gradient[0]), {7.2, 9.6, 0}), 1e-13);
}

/// The sliding penalty where every node is a little off its sphere, beside μ K distance² to the exact spheres.
class SlidingPenalty : public testing::Test {
 protected:
  static constexpr double mu = 100;
  static constexpr double step = 1e-6;

  SlidingPenalty() {
    for (std::size_t node = 0; node < u.size(); ++node) {
      const auto k = static_cast<double>(node);
      u[node] = nodal(1e-3 * Vec3{std::sin(k), std::sin(2 * k + 1), std::sin(3 * k + 2)});
    }
    reproject(sphere.iterate.condition, u);
    penalty = sliding_penalty(sphere.iterate.condition, mu);
  }

  [[nodiscard]] double exact(const Tie& tie, const Vec3& move) {
    const Nodal<double> before = std::exchange(u[tie.node], u[tie.node] + nodal(move));
    const double gap = sphere.true_gap(tie, u);
    u[tie.node] = before;
    return mu * tie.stiffness * gap * gap;
  }

  test::HollowSphere sphere{"shell"};
  Field<double>& u = sphere.iterate.u;
  const std::vector<Tie>& ties = sphere.iterate.condition.ties;
  Penalty penalty;
};

TEST_F(SlidingPenalty, HasTheValueAndGradientOfTheSquaredDistance) {
  Field<double> gradient(u.size());
  const double value = add_penalty_gradient(penalty, u, gradient);
  double sum = 0;
  for (const Tie& tie : ties) {
    sum += exact(tie, {});
    for (const Vec3& axis : {Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}}) {
      const double slope = (exact(tie, step * axis) - exact(tie, -step * axis)) / (2 * step);
      ASSERT_NEAR(dot(vec3(gradient[tie.node]), axis), slope, 1e-8 * mu * tie.stiffness);
    }
  }
  EXPECT_GT(sum, 0);
  EXPECT_NEAR(value, sum, 1e-8 * sum);
}

TEST_F(SlidingPenalty, HasTheExactCurvatureAcrossTheCadAndABoundOnItAlongTheCad) {
  for (const bool across : {true, false}) {
    Field<double> directions(u.size());
    for (const Tie& tie : ties) {
      const Vec3 normal = normalised(sphere.position(tie, u));
      directions[tie.node] = nodal(across ? normal : normals_of(normal)[0]);
    }
    Field<double> product(u.size());
    add_penalty_hessian(penalty, directions, product);
    std::vector<double> shares;
    for (const Tie& tie : ties) {
      const Vec3 move = step * vec3(directions[tie.node]);
      const double second = (exact(tie, move) - 2 * exact(tie, {}) + exact(tie, -move)) / (step * step);
      const double ours = dot(product[tie.node], directions[tie.node]);
      if (across && tie.gap > 2 * step) {
        ASSERT_NEAR(ours, second, 1e-4 * second);
      }
      ASSERT_GT(ours, 0.999 * std::abs(second));
      shares.push_back(ours / (2 * mu * tie.stiffness));
    }
    std::ranges::sort(shares);
    EXPECT_EQ(shares[shares.size() / 2] < 0.3, !across);
  }
}

TEST(NodeStiffness, LeavesOutTheThicknessOfLayers) {
  const test::HollowSphere sphere("layers");  // the first is 1/100,000 of its faces
  for (const Tie& tie : sphere.iterate.condition.ties) {
    ASSERT_GT(tie.width, 0.1 * tie.size);
    ASSERT_LT(tie.width, 2 * tie.size);
  }
}

}  // namespace
}  // namespace curvet
