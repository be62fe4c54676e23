#include <gtest/gtest.h>

#include "curvet/curve/closing.hpp"
#include "curvet/curve/patch.hpp"
#include "curvet/curve/remap.hpp"
#include "curvet/curve/sliding.hpp"
#include "curvet/repair/repair.hpp"
#include "tests/curve/hollow_sphere.hpp"

namespace curvet {
namespace {

Schedule slide(test::HollowSphere& sphere) {
  Schedule schedule;
  slide_whole_mesh(sphere.problem, schedule, sphere.iterate, sphere.hooks);
  return schedule;
}

double widest_gap(const test::HollowSphere& sphere, double Tie::*over = nullptr) {
  double widest = 0;
  for (const Tie& tie : sphere.iterate.condition.ties)
    widest = std::max(widest, sphere.true_gap(tie, sphere.iterate.u) / (over != nullptr ? tie.*over : 1));
  return widest;
}

TEST(Schedule, ClosesTheGapsAsThePenaltyRisesWithOrWithoutThinLayers) {
  for (const char* name : {"shell", "layers", "prism_layers"}) {
    SCOPED_TRACE(name);
    test::HollowSphere sphere(name);
    const std::vector<Step> steps = slide(sphere).steps;
    ASSERT_EQ(steps.size(), 3);
    for (std::size_t k = 1; k < steps.size(); ++k) {
      EXPECT_EQ(steps[k].penalty, 10 * steps[k - 1].penalty);
      EXPECT_LT(steps[k].gap, steps[k - 1].gap / 4);
      EXPECT_EQ(steps[k].newton, 1);
    }
    EXPECT_LT(widest_gap(sphere, &Tie::width), 2e-3);
  }
}

TEST(Schedule, LeapsToTheLastPenaltyUnlessAskedToRiseTenfold) {
  for (const bool leap : {true, false}) {
    test::HollowSphere sphere("shell", {.adapt_penalty = leap});
    Schedule schedule = slide(sphere);
    EXPECT_TRUE(close_gaps(sphere.problem, schedule, sphere.iterate, sphere.hooks).converged);
    EXPECT_LT(widest_gap(sphere), 1e-12);
    EXPECT_EQ(schedule.steps.size() == 4, leap);
    for (std::size_t k = 1; k < schedule.steps.size() && !leap; ++k)
      EXPECT_EQ(schedule.steps[k].penalty, 10 * schedule.steps[k - 1].penalty);
  }
}

TEST(HardCells, AreNoStepOfAGoodMesh) {
  test::HollowSphere sphere("shell");
  Schedule schedule = slide(sphere);
  slide_hard_cells(sphere.problem, schedule, sphere.iterate, sphere.hooks);
  EXPECT_EQ(schedule.steps.size(), 3);
}

TEST(HardCells, AreSolvedForWhileTheRestHoldsStill) {
  test::HollowSphere sphere("two_faces");
  Schedule schedule = slide(sphere);
  const Field<double> before = sphere.iterate.u;
  const double gap_before = widest_gap(sphere);
  slide_hard_cells(sphere.problem, schedule, sphere.iterate, sphere.hooks);
  EXPECT_EQ(schedule.steps.size(), 4);
  EXPECT_LT(widest_gap(sphere), gap_before / 4);
  std::size_t moved = 0;
  for (std::size_t node = 0; node < before.size(); ++node)
    moved += vec3(before[node]) == vec3(sphere.iterate.u[node]) ? 0 : 1;
  EXPECT_LT(moved, before.size() / 4);
}

TEST(HardCells, LeaveEachGhostWithItsOwnersValueOnSeveralRanks) {
  test::HollowSphere sphere("two_faces", {}, MPI_COMM_WORLD);
  slide(sphere);
  // Every other vertex, so that the patch crosses each border between ranks.
  std::vector<bool> vertices(sphere.mesh.points.size());
  for (std::size_t vertex = 0; vertex < vertices.size(); vertex += 2) vertices[vertex] = true;
  Problem patch(cells_round(sphere.problem.share, vertices), sphere.problem.geometry, {}, vertices);
  Iterate part = cut_out(patch, sphere.problem, sphere.iterate);
  for (Nodal<double>& value : part.u) value[0] = 7;
  put_back(patch, part, sphere.problem, sphere.iterate);

  const Space& space = *sphere.iterate.space;
  Field<double> updated = sphere.iterate.u;
  update_ghosts(space.halo, updated);
  EXPECT_TRUE(std::ranges::equal(updated, sphere.iterate.u, {}, vec3, vec3));
  const auto is_set = [](const Nodal<double>& value) { return value[0] == 7; };
  EXPECT_EQ(count_over(MPI_COMM_WORLD, std::count_if(updated.begin(), updated.begin() + space.owned, is_set)),
            count_over(MPI_COMM_WORLD, part.space->owned));
}

TEST(Remap, ChangesNothingOnTheSameMeshOnSeveralRanks) {
  test::HollowSphere sphere("shell", {}, MPI_COMM_WORLD);
  slide(sphere);
  Iterate copy = make_iterate(sphere.problem, 2);
  remap(sphere.problem, sphere.iterate, sphere.problem, copy);
  double change = 0;
  for (std::size_t node = 0; node < copy.u.size(); ++node)
    change = std::max(change, norm(vec3(copy.u[node] - sphere.iterate.u[node])));
  EXPECT_LT(change, 1e-15);
}

TEST(Remap, KeepsTheDisplacementAwayFromARepairAndEveryCellValid) {
  test::HollowSphere sphere("shell");
  slide(sphere);
  Mesh mesh = sphere.mesh;
  Boundary boundary = sphere.boundary;
  const Entities sides = find_sides(mesh.cells, std::ssize(mesh.points));
  const Index cell = find_uses(sides).of(find_entity(sides, element(mesh.faces, 0).nodes))[0].element;
  const Vec3 place = centre(mesh, element(mesh.cells, cell));
  ASSERT_GT(repair_near(mesh, boundary, sphere.model, {}, std::array{cell}).total(), 0);

  Problem problem(share_out(MPI_COMM_SELF, mesh), {&sphere.model, &boundary}, {});
  Iterate iterate = make_iterate(problem, 2);
  remap(sphere.problem, sphere.iterate, problem, iterate);
  EXPECT_TRUE(unproven_lanes(make_prover(problem.body, *iterate.space), iterate.u).empty());
  int far = 0;
  for (const Tie& tie : iterate.condition.ties) {
    if (distance(tie.rest, place) < 3) continue;
    ++far;
    ASSERT_LT(sphere.true_gap(tie, iterate.u), 2e-3 * tie.width);
  }
  EXPECT_GT(far, 100);
}

}  // namespace
}  // namespace curvet
