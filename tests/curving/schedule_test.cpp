#include <gtest/gtest.h>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/method/closing.hpp"
#include "curvet/curving/method/sliding.hpp"
#include "curvet/curving/nonlinear/patch.hpp"
#include "curvet/curving/nonlinear/remap.hpp"
#include "curvet/curving/nonlinear/slices.hpp"
#include "curvet/curving/partition.hpp"
#include "curvet/repair/repair.hpp"
#include "tests/curving/hollow_sphere.hpp"

namespace curvet::curving {
namespace {

const Schedule& slide(test::HollowSphere& sphere) {
  slide_whole_mesh(sphere.run, sphere.problem, sphere.iterate);
  return sphere.run.schedule;
}

double widest_gap(const test::HollowSphere& sphere, double Constraint::*over = nullptr) {
  double widest = 0;
  for (const Constraint& constraint : sphere.iterate.condition.constraints)
    widest = std::max(widest, sphere.true_gap(constraint, sphere.iterate.u) / (over != nullptr ? constraint.*over : 1));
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
    EXPECT_LT(widest_gap(sphere, &Constraint::width), 2e-3);
  }
}

TEST(Schedule, JumpsToTheLastPenaltyUnlessAskedToRiseTenfold) {
  for (const bool jump : {true, false}) {
    test::HollowSphere sphere("shell", {.adapt_penalty = jump});
    const Schedule& schedule = slide(sphere);
    EXPECT_TRUE(close_gaps(sphere.run, sphere.problem, sphere.iterate).converged);
    EXPECT_LT(widest_gap(sphere), 1e-12);
    EXPECT_EQ(schedule.steps.size() == 4, jump);
    for (std::size_t k = 1; k < schedule.steps.size() && !jump; ++k)
      EXPECT_EQ(schedule.steps[k].penalty, 10 * schedule.steps[k - 1].penalty);
  }
}

TEST(Slices, GiveTheMeshThatOneSolveGives) {
  for (const char* name : {"shell", "layers", "prism_layers"}) {
    SCOPED_TRACE(name);
    test::HollowSphere whole(name, {.degree = 3, .residual_tolerance = 1e-11}, MPI_COMM_WORLD);
    CurveOptions options = whole.problem.options;
    options.most_nodes_at_once = 12'000 / size_of(MPI_COMM_WORLD);
    test::HollowSphere sliced(name, options, MPI_COMM_WORLD);
    for (test::HollowSphere* sphere : {&whole, &sliced}) {
      slide(*sphere);
      sphere->iterate = at_degree(sphere->problem, sphere->iterate, 3);
      EXPECT_EQ(slice_count(sphere->problem, *sphere->iterate.dofs) > 1, sphere == &sliced);
      EXPECT_TRUE(close_gaps(sphere->run, sphere->problem, sphere->iterate).converged);
      EXPECT_LT(widest_gap(*sphere), 1e-12);
    }
    double apart = 0;
    double moved = 0;
    for (std::size_t node = 0; node < whole.iterate.u.size(); ++node) {
      apart = std::max(apart, norm(vec3(whole.iterate.u[node] - sliced.iterate.u[node])));
      moved = std::max(moved, norm(vec3(whole.iterate.u[node])));
    }
    EXPECT_LT(apart, 0.01 * moved);
  }
}

TEST(Band, GrowsWhereItsRimIsStrainedAndKeepsTheDisplacement) {
  test::HollowSphere sphere("two_faces");
  const auto shared =
      std::make_shared<const SharedMesh>(sphere.run, ClassifiedMesh{sphere.mesh, sphere.boundary}, fem::Band{});
  fem::Band walls_alone = shared->first_band;
  walls_alone.moving.assign(walls_alone.moving.size(), false);
  auto present = std::make_unique<Discretisation>(sphere.run, shared, walls_alone);
  slide_whole_mesh(sphere.run, present->problem, present->iterate);
  const auto worst = [&] {
    return std::ranges::min(cell_scores(present->problem.partition, measure_cells(present->problem, present->iterate)));
  };
  const double narrow = worst();

  const HardVertices hard = find_hard_vertices(present->problem, present->iterate);
  widen_band(sphere.run, present, hard.to_move);
  EXPECT_GT(std::ranges::count(present->problem.band.moving, true), 0);
  EXPECT_LT(std::ranges::count(present->problem.band.moving, true), std::ssize(sphere.mesh.points) / 4);
  EXPECT_NEAR(worst(), narrow, 1e-12);
  slide_hard_cells(sphere.run, present->problem, present->iterate, hard.to_patch);
  EXPECT_LT(reproject(present->iterate.condition, present->iterate.u).worst, 1e-3);
}

TEST(HardCells, AreNoStepOfAGoodMesh) {
  test::HollowSphere sphere("shell");
  const Schedule& schedule = slide(sphere);
  slide_hard_cells(sphere.run, sphere.problem, sphere.iterate,
                   find_hard_vertices(sphere.problem, sphere.iterate).to_patch);
  EXPECT_EQ(schedule.steps.size(), 3);
}

TEST(HardCells, AreSolvedForWhileTheRestHoldsStill) {
  test::HollowSphere sphere("two_faces");
  const Schedule& schedule = slide(sphere);
  const Field<double> before = sphere.iterate.u;
  const double gap_before = widest_gap(sphere);
  slide_hard_cells(sphere.run, sphere.problem, sphere.iterate,
                   find_hard_vertices(sphere.problem, sphere.iterate).to_patch);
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
  std::vector<bool> vertices;
  for (const std::int32_t number : sphere.problem.partition.part->vertices()) vertices.push_back(number % 2 == 0);
  Problem patch = patch_round(sphere.problem, vertices);
  Iterate part = cut_out(patch, sphere.problem, sphere.iterate);
  for (Nodal<double>& value : part.u) value[0] = 7;
  put_back(patch, part, sphere.problem, sphere.iterate);

  const fem::DofMap& dofs = *sphere.iterate.dofs;
  Field<double> updated = sphere.iterate.u;
  fem::update_ghosts(dofs.halo, updated);
  EXPECT_TRUE(std::ranges::equal(updated, sphere.iterate.u, {}, vec3, vec3));
  const auto is_set = [](const Nodal<double>& value) { return value[0] == 7; };
  EXPECT_EQ(count_over(MPI_COMM_WORLD, std::count_if(updated.begin(), updated.begin() + dofs.owned, is_set)),
            count_over(MPI_COMM_WORLD, part.dofs->owned));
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
  mesh::Mesh mesh = sphere.mesh;
  boundary::Boundary boundary = sphere.boundary;
  const mesh::Entities facets = mesh::find_facets(mesh.cells, std::ssize(mesh.points));
  const Index cell =
      mesh::find_adjacency(facets).of(mesh::find_entity(facets, mesh::element_at(mesh.faces, 0).nodes))[0].element;
  const Vec3 place = mesh::centre(mesh, mesh::element_at(mesh.cells, cell));
  ASSERT_GT(repair::repair_near(mesh, boundary, sphere.model, {}, std::array{cell}).total(), 0);

  Problem problem = test::whole_problem(MPI_COMM_SELF, mesh, {&sphere.model, &boundary});
  Iterate iterate = make_iterate(problem, 2);
  remap(sphere.problem, sphere.iterate, problem, iterate);
  EXPECT_TRUE(quality::unproven_cells(quality::make_prover(problem.reference, *iterate.dofs), iterate.u).empty());
  int far = 0;
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (distance(constraint.rest, place) < 3) continue;
    ++far;
    ASSERT_LT(sphere.true_gap(constraint, iterate.u), 2e-3 * constraint.width);
  }
  EXPECT_GT(far, 100);
}

}  // namespace
}  // namespace curvet::curving
