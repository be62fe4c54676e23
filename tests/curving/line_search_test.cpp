#include <gtest/gtest.h>

#include "curvet/curving/constraint/penalties.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/nonlinear/newton.hpp"
#include "tests/curving/hollow_sphere.hpp"

namespace curvet::curving {
namespace {

/// The first Newton step on the hollow sphere, with the targets frozen.
struct FirstStep {
  explicit FirstStep(Method method = Method::curvet)
      : sphere("shell", {.method = method}), minimiser(make_minimiser(sphere.problem, *sphere.iterate.dofs)) {
    reproject(sphere.iterate.condition, u);
    minimiser.energy.penalty = (method == Method::paper ? paper_penalty : frozen_penalty)(sphere.iterate.condition, 10);
    energy::evaluate(minimiser.energy, u, minimiser.at);
    before = minimiser.at;
    sphere.problem.solver->prepare(minimiser.energy);
    sphere.problem.solver->solve(u, before, {1e-6}, direction);
  }

  NewtonStep search() { return search_line(sphere.problem, minimiser, u, direction); }

  /// Throw one inner vertex through the cells round it. Returns its node.
  std::int32_t spoil_direction() {
    std::int32_t vertex = 0;
    while (sphere.iterate.condition.constraint_of[sphere.iterate.dofs->first[vertex]] >= 0) ++vertex;
    const std::int32_t node = sphere.iterate.dofs->first[vertex];
    direction[node] = nodal({0.1, 0, 0});
    return node;
  }

  [[nodiscard]] double share_that_moved_fully() const {
    double count = 0;
    for (std::size_t node = 0; node < u.size(); ++node) count += vec3(u[node]) == vec3(direction[node]) ? 1 : 0;
    return count / static_cast<double>(u.size());
  }

  test::HollowSphere sphere;
  Field<double>& u = sphere.iterate.u;
  Minimiser minimiser;
  energy::Evaluation before;
  Field<double> direction;
};

TEST(LineSearch, TakesAGoodStepWholeAndGainsWhatItPromises) {
  FirstStep first;
  const NewtonStep step = first.search();
  EXPECT_EQ(step.least_length(), 1);
  EXPECT_EQ(first.share_that_moved_fully(), 1);
  EXPECT_NEAR(first.before.value - first.minimiser.at.value, step.decrement / 2, 0.05 * step.decrement);
}

TEST(LineSearch, HalvesAStepThatOvershoots) {
  FirstStep first;
  for (Nodal<double>& move : first.direction) move = 3.0 * move;
  EXPECT_EQ(first.search().length, 0.5);  // the energy is nearly a parabola, so it is back at its start at 2/3
  EXPECT_LT(first.minimiser.at.value, first.before.value);
}

TEST(LineSearch, StaysWhereItIsIfTheDirectionLeadsUphill) {
  FirstStep first;
  for (Nodal<double>& move : first.direction) move = -1.0 * move;
  EXPECT_EQ(first.search().length, 0);
  EXPECT_TRUE(std::ranges::all_of(first.u, [](const Nodal<double>& move) { return vec3(move) == Vec3{}; }));
  EXPECT_EQ(first.minimiser.at.value, first.before.value);
}

TEST(LineSearch, CutsTheStepOnlyRoundTheCellsThatItWouldCrush) {
  FirstStep first;
  const std::int32_t node = first.spoil_direction();
  const NewtonStep step = first.search();
  EXPECT_EQ(step.length, 1);
  EXPECT_LT(step.least_scale, 0.5);
  EXPECT_DOUBLE_EQ(first.u[node][0], 0.1 * step.least_scale);
  EXPECT_GT(first.share_that_moved_fully(), 0.6);
  EXPECT_TRUE(quality::unproven_cells(first.minimiser.prover, first.u).empty());
  for (std::int32_t local_cell = 0; local_cell < first.sphere.problem.partition.padded_size; ++local_cell)
    ASSERT_GT(first.minimiser.at.det_low[local_cell], 0.3 * first.before.det_low[local_cell]);
}

TEST(LineSearch, CutsTheWholeStepInThePapersMethod) {
  FirstStep first(Method::paper);
  first.spoil_direction();
  const NewtonStep step = first.search();
  EXPECT_GT(step.length, 0);
  EXPECT_LT(step.length, 0.5);
  EXPECT_EQ(step.least_scale, 1);
  EXPECT_TRUE(quality::unproven_cells(first.minimiser.prover, first.u).empty());
}

}  // namespace
}  // namespace curvet::curving
