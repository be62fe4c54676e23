#include "curvet/curving/constraint/penalties.hpp"

#include <gtest/gtest.h>

#include "curvet/curving/constraint/reproject.hpp"
#include "tests/curving/hollow_sphere.hpp"

namespace curvet::curving {
namespace {

TEST(AxialPenalty, PullsOnlyAlongItsAxis) {
  const energy::Penalty penalty{{0}, {nodal({1, 1, 0})}, {}, {{0, nodal({0.6, 0.8, 0}), 3}}};
  Field<double> gradient(1);
  EXPECT_NEAR(energy::add_penalty_gradient(penalty, {nodal({1.8, 0.4, 5})}, gradient), 0, 1e-14);
  EXPECT_NEAR(energy::add_penalty_gradient(penalty, {nodal({2.2, 2.6, 0})}, gradient), 12, 1e-13);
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

  [[nodiscard]] double exact(const Constraint& constraint, const Vec3& move) {
    const Nodal<double> before = std::exchange(u[constraint.node], u[constraint.node] + nodal(move));
    const double gap = sphere.true_gap(constraint, u);
    u[constraint.node] = before;
    return mu * constraint.stiffness * gap * gap;
  }

  test::HollowSphere sphere{"shell"};
  Field<double>& u = sphere.iterate.u;
  const std::vector<Constraint>& constraints = sphere.iterate.condition.constraints;
  energy::Penalty penalty;
};

TEST_F(SlidingPenalty, HasTheValueAndGradientOfTheSquaredDistance) {
  Field<double> gradient(u.size());
  const double value = energy::add_penalty_gradient(penalty, u, gradient);
  double sum = 0;
  for (const Constraint& constraint : constraints) {
    sum += exact(constraint, {});
    for (const Vec3& axis : {Vec3{1, 0, 0}, Vec3{0, 1, 0}, Vec3{0, 0, 1}}) {
      const double slope = (exact(constraint, step * axis) - exact(constraint, -step * axis)) / (2 * step);
      ASSERT_NEAR(dot(vec3(gradient[constraint.node]), axis), slope, 1e-8 * mu * constraint.stiffness);
    }
  }
  EXPECT_GT(sum, 0);
  EXPECT_NEAR(value, sum, 1e-8 * sum);
}

TEST_F(SlidingPenalty, HasTheExactCurvatureAcrossTheCadAndABoundOnItAlongTheCad) {
  for (const bool across : {true, false}) {
    Field<double> directions(u.size());
    for (const Constraint& constraint : constraints) {
      const Vec3 normal = normalised(sphere.position(constraint, u));
      directions[constraint.node] = nodal(across ? normal : normals_of(normal)[0]);
    }
    Field<double> product(u.size());
    energy::add_penalty_hessian(penalty, directions, product);
    std::vector<double> shares;
    for (const Constraint& constraint : constraints) {
      const Vec3 move = step * vec3(directions[constraint.node]);
      const double second =
          (exact(constraint, move) - 2 * exact(constraint, {}) + exact(constraint, -move)) / (step * step);
      const double ours = dot(product[constraint.node], directions[constraint.node]);
      if (across && constraint.gap > 2 * step) {
        ASSERT_NEAR(ours, second, 1e-4 * second);
      }
      ASSERT_GT(ours, 0.999 * std::abs(second));
      shares.push_back(ours / (2 * mu * constraint.stiffness));
    }
    std::ranges::sort(shares);
    EXPECT_EQ(shares[shares.size() / 2] < 0.3, !across);
  }
}

TEST(NodeStiffness, LeavesOutTheThicknessOfLayers) {
  const test::HollowSphere sphere("layers");  // the first is 1/100,000 of its faces
  for (const Constraint& constraint : sphere.iterate.condition.constraints) {
    ASSERT_GT(constraint.width, 0.1 * constraint.size);
    ASSERT_LT(constraint.width, 2 * constraint.size);
  }
}

}  // namespace
}  // namespace curvet::curving
