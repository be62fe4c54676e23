#include "curvet/repair/repair.hpp"

#include <gmock/gmock.h>

#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <numeric>
#include <set>

#include "curvet/io/read.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/repair/cases.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::repair {
namespace {

using test::Case;
using test::expect_sound;
using test::model_of;
using test::placed;

Case reference(const std::string& name) {
  mesh::Mesh mesh = io::read_mesh(CURVET_TEST_DATA "/" + name + "/mesh.msh");
  mesh::tidy(mesh, name);
  return placed(mesh, cad::load_model(CURVET_TEST_DATA "/" + name + "/model.step"));
}

/// A box blown up into the cylinder or disc of radius 1. The cells at its four upright edges cannot be valid.
Case blown_up(const mesh::Mesh& box, const boundary::BoundaryOptions& options = {}) {
  const mesh::Mesh mesh = test::mapped(box, [](const Vec3& p) {
    const double x = 2 * p[0] - 1;
    const double y = 2 * p[1] - 1;
    return Vec3(x * std::sqrt(1 - y * y / 2), y * std::sqrt(1 - x * x / 2), p[2]);
  });
  BRepPrimAPI_MakeCylinder cylinder(1, 1);
  if (mesh.dimension == 2) return placed(mesh, model_of(cylinder.Cylinder().BottomFace()));
  return placed(mesh, model_of(cylinder.Shape()), options);
}

double off_axis(const Vec3& point) { return std::hypot(point[0], point[1]); }

/// The cells with two sides whose corners are all on one smooth wall, and the faces with two edges on its rim.
int count_pinched(const mesh::Mesh& mesh, const std::function<bool(const Vec3&)>& on_wall) {
  const mesh::Entities facets = mesh::find_facets(mesh.cells, std::ssize(mesh.points));
  const mesh::Adjacency uses = mesh::find_adjacency(facets);
  int pinched = 0;
  for (Index cell = 0; cell < mesh::element_count(mesh.cells); ++cell) {
    int walls = 0;
    for (int local = 0; local < std::ssize(facets.of(cell)); ++local) {
      if (uses.of(facets.of(cell)[local]).size() == 2) continue;
      const mesh::FacetCorners side = mesh::facet_of(mesh::element_at(mesh.cells, cell), local);
      const auto count = std::ranges::count_if(side.corners(), [&](Index node) { return on_wall(mesh.points[node]); });
      const bool is_cap =
          mesh.dimension == 3 && std::abs(normalised(mesh::area_vector(mesh, {side.shape, side.corners()}))[2]) == 1;
      if (is_cap && count >= 3) ++pinched;
      if (!is_cap && count == std::ssize(side.corners())) ++walls;
    }
    if (walls > 1) ++pinched;
  }
  return pinched;
}

void expect_periodic(const Case& each, const std::string& source) {
  const boundary::PeriodicPair& pair = each.boundary.periodic.at(0);
  EXPECT_EQ(pair.faces.size(), test::group_size(each.mesh, source));
  std::set<std::array<Index, 2>> vertices;
  for (const boundary::FacePair& faces : pair.faces) {
    const mesh::Element from = mesh::element_at(each.mesh.faces, faces.source);
    for (std::size_t i = 0; i < from.nodes.size(); ++i) {
      const Index to = mesh::element_at(each.mesh.faces, faces.copy).nodes[faces.corners[i]];
      ASSERT_LT(distance(image(pair.map, each.mesh.points[from.nodes[i]]), each.mesh.points[to]), 1e-6);
      vertices.insert({to, from.nodes[i]});
    }
  }
  EXPECT_THAT(each.mesh.periodic.at(0).nodes, testing::UnorderedElementsAreArray(vertices));
}

TEST(Repair, LeavesGoodMeshesAndBoundaryLayersAlone) {
  for (const char* name : {"shell", "layers", "prism_layers", "patchwork"}) {
    Case each = reference(name);
    const mesh::Mesh before = each.mesh;
    EXPECT_EQ(repair_mesh(each.mesh, each.boundary, each.model).total(), 0) << name;
    EXPECT_EQ(each.mesh.points, before.points);
    EXPECT_EQ(each.mesh.cells[0].nodes, before.cells[0].nodes);
  }
}

TEST(Repair, RemovesCellsWithTwoFacesOnASphereAndKeepsTheOrderOfTheRest) {
  Case each = reference("two_faces");
  const auto on_wall = [](const Vec3& point) { return norm(point) < 1 + 1e-6; };
  const mesh::Mesh before = each.mesh;
  ASSERT_EQ(count_pinched(before, on_wall), 2);
  EXPECT_EQ(repair_mesh(each.mesh, each.boundary, each.model).total(), 2);
  EXPECT_EQ(count_pinched(each.mesh, on_wall), 0);
  expect_sound(each);

  Index kept = 0;
  for (Index old = 0; old < mesh::element_count(before.cells) && kept < mesh::element_count(each.mesh.cells); ++old) {
    if (std::ranges::equal(mesh::element_at(before.cells, old).nodes, mesh::element_at(each.mesh.cells, kept).nodes))
      ++kept;
  }
  EXPECT_GE(kept, mesh::element_count(before.cells) - 20);
}

TEST(Repair, PartsFlatCornersOfEveryShape) {
  const auto on_wall = [](const Vec3& point) { return off_axis(point) > 1 - 1e-9; };
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::quad, element::Shape::tet,
                                     element::Shape::prism, element::Shape::hex}) {
    SCOPED_TRACE(element::info(shape).name);
    Case each = blown_up(test::box_mesh(shape, 4));
    ASSERT_GT(count_pinched(each.mesh, on_wall), 0);
    const double volume = test::linear_volume(each.mesh);
    EXPECT_GT(repair_mesh(each.mesh, each.boundary, each.model).total(), 0);
    EXPECT_EQ(count_pinched(each.mesh, on_wall), 0);
    EXPECT_EQ(each.mesh.cells.size(), 1);
    EXPECT_NEAR(test::linear_volume(each.mesh), volume, 0.02 * volume);
    expect_sound(each);
    EXPECT_EQ(repair_mesh(each.mesh, each.boundary, each.model).total(), 0);
  }
}

TEST(Repair, FollowsAStackIntoOtherShapes) {
  Case each = blown_up(test::mixed_mesh(3, 4));
  repair_mesh(each.mesh, each.boundary, each.model);
  EXPECT_EQ(count_pinched(each.mesh, [](const Vec3& point) { return off_axis(point) > 1 - 1e-9; }), 0);
  expect_sound(each);
}

TEST(Repair, KeepsPeriodicSidesAlike) {
  for (const element::Shape shape : {element::Shape::tet, element::Shape::prism, element::Shape::hex}) {
    SCOPED_TRACE(element::info(shape).name);
    Case each = blown_up(test::box_mesh(shape, 4), {.periodic = {"z0:z1"}});
    const Index before = test::group_size(each.mesh, "z0");
    repair_mesh(each.mesh, each.boundary, each.model);
    EXPECT_GT(test::group_size(each.mesh, "z0"), before);
    EXPECT_EQ(count_pinched(each.mesh, [](const Vec3& point) { return off_axis(point) > 1 - 1e-9; }), 0);
    expect_sound(each);
    expect_periodic(each, "z1");
  }
  Case sector = reference("sector");
  EXPECT_GT(repair_mesh(sector.mesh, sector.boundary, sector.model).total(), 0);
  expect_periodic(sector, "periodic_0_l");
}

TEST(Repair, CanKeepEveryVertex) {
  Case each = reference("wing");
  const std::vector<Vec3> before = each.mesh.points;
  const RepairCounts counts = repair_mesh(each.mesh, each.boundary, each.model, {.keep_vertices = true});
  EXPECT_GT(counts.total(), 0);
  ASSERT_GE(each.mesh.points.size(), before.size());
  EXPECT_TRUE(std::equal(before.begin(), before.end(), each.mesh.points.begin()));
  expect_sound(each);
}

TEST(Repair, LeavesHeldFacesAsTheyAre) {
  Case each = blown_up(test::box_mesh(element::Shape::tet, 4), {.held = {"z0"}});
  const Index before = test::group_size(each.mesh, "z0");
  EXPECT_GT(repair_mesh(each.mesh, each.boundary, each.model).total(), 0);
  EXPECT_EQ(test::group_size(each.mesh, "z0"), before);
  expect_sound(each);
}

TEST(Repair, KeepsEachRegionAndTheInterfaceBetweenThem) {
  mesh::Mesh box = test::box_mesh(element::Shape::tet, 4);
  box.groups.push_back({3, 20, "upper"});
  for (Index cell = 0; cell < box.cells[0].size(); ++cell) {
    if (mesh::centre(box, mesh::element_at(box.cells, cell))[2] > 0.5) box.cells[0].groups[cell] = 7;
  }
  Case each = blown_up(box);
  EXPECT_GT(repair_mesh(each.mesh, each.boundary, each.model).total(), 0);
  for (Index number = 0; number < mesh::element_count(each.mesh.cells); ++number) {
    const mesh::Element cell = mesh::element_at(each.mesh.cells, number);
    for (const Index node : cell.nodes)
      ASSERT_GT((cell.group == 7 ? 1 : -1) * (each.mesh.points[node][2] - 0.5), -1e-12);
  }
}

// A symmetric mesh offers many changes that are equally good.
TEST(Repair, DoesNotDependOnUnitOrOrigin) {
  const auto repaired = [](double radius, const Vec3& origin) {
    const mesh::Mesh ball = test::mapped(test::box_mesh(element::Shape::tet, 3), [&](const Vec3& p) {
      const Vec3 q = 2 * p - Vec3(1, 1, 1);
      return origin + radius * std::max({std::abs(q[0]), std::abs(q[1]), std::abs(q[2])}) * normalised(q);
    });
    Case each = placed(ball, model_of(BRepPrimAPI_MakeSphere(gp_Pnt(origin[0], origin[1], origin[2]), radius).Shape()));
    EXPECT_GT(repair_mesh(each.mesh, each.boundary, each.model).total(), 0);
    return test::mapped(each.mesh, [&](const Vec3& p) { return (p - origin) / radius; });
  };
  const mesh::Mesh first = repaired(1, {});
  for (const mesh::Mesh& other : {repaired(1000, {}), repaired(1e-3, {}), repaired(1, {300, -200, 100})}) {
    ASSERT_EQ(other.cells[0].nodes, first.cells[0].nodes);
    for (std::size_t i = 0; i < first.points.size(); ++i) ASSERT_LT(distance(other.points[i], first.points[i]), 1e-9);
  }
}

TEST(RepairNear, ChangesTheMeshOnlyRoundTheGivenCells) {
  Case each = reference("shell");
  const mesh::Mesh before = each.mesh;
  const mesh::Entities facets = mesh::find_facets(before.cells, std::ssize(before.points));
  const Index cell =
      mesh::find_adjacency(facets).of(mesh::find_entity(facets, mesh::element_at(before.faces, 0).nodes))[0].element;
  EXPECT_GT(repair_near(each.mesh, each.boundary, each.model, {}, std::array{cell}).total(), 0);
  expect_sound(each);
  ASSERT_GT(each.mesh.points.size(), before.points.size());
  EXPECT_TRUE(std::equal(before.points.begin(), before.points.end(), each.mesh.points.begin()));
  EXPECT_LT(distance(each.mesh.points.back(), mesh::centre(before, mesh::element_at(before.cells, cell))), 0.7);
}

}  // namespace
}  // namespace curvet::repair
