#include "curvet/curve/spots.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "curvet/energy/penalty.hpp"
#include "tests/support/meshes.hpp"

namespace curvet {
namespace {

std::int32_t cell_at(const Mesh& mesh, const Vec3& point) {
  for (std::int32_t cell = 0;; ++cell) {
    Vec3 centre;
    for (const Index vertex : element(mesh.cells, cell).nodes) centre = centre + 0.25 * mesh.points[vertex];
    if (distance(centre, point) < 1e-9) return cell;
  }
}

TEST(Spots, HaveACoreOfNeighboursAndARingThatHoldsIt) {
  const Mesh mesh = test::box_mesh(Shape::quad, 10);
  const Share share = share_out(MPI_COMM_SELF, mesh);
  const std::vector<Spot> spots = find_spots(share, std::array{HardCell{cell_at(mesh, {0.45, 0.45, 0})}}, 2);
  ASSERT_EQ(spots.size(), 1);
  EXPECT_EQ(std::ranges::count(spots[0].in_core, true), 5);  // a cross
  EXPECT_EQ(spots[0].cells.size(), 21);                      // five by five without its corners
  const Mesh part = mesh_of(spots[0], mesh);
  EXPECT_EQ(part.points.size(), 32);
  EXPECT_NEAR(test::linear_volume(part), 0.21, 1e-12);
  const std::vector<Spot> wider = find_spots(share, std::array{HardCell{cell_at(mesh, {0.45, 0.45, 0}), true}}, 2);
  EXPECT_EQ(std::ranges::count(wider.at(0).in_core, true), 9);
}

TEST(Spots, AreOneWhereACellTouchesBothCores) {
  const Mesh mesh = test::box_mesh(Shape::quad, 10);
  const Share share = share_out(MPI_COMM_SELF, mesh);
  const HardCell first{cell_at(mesh, {0.15, 0.45, 0})};
  EXPECT_EQ(find_spots(share, std::array{first, HardCell{cell_at(mesh, {0.55, 0.45, 0})}}, 2).size(), 1);
  EXPECT_EQ(find_spots(share, std::array{first, HardCell{cell_at(mesh, {0.65, 0.45, 0})}}, 2).size(), 2);
}

TEST(AxialPenalty, PullsOnlyAlongItsAxis) {
  const Penalty penalty{{0}, {nodal({1, 1, 0})}, {}, {{0, nodal({0.6, 0.8, 0}), 3}}};
  Field<double> gradient(1);
  EXPECT_NEAR(add_penalty_gradient(penalty, {nodal({1.8, 0.4, 5})}, gradient), 0, 1e-14);
  EXPECT_NEAR(add_penalty_gradient(penalty, {nodal({2.2, 2.6, 0})}, gradient), 12, 1e-13);
  EXPECT_LT(distance(vec3(gradient[0]), {7.2, 9.6, 0}), 1e-13);
}

}  // namespace
}  // namespace curvet
