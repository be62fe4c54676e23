#include "curvet/mesh/tidy.hpp"

#include <gmock/gmock.h>

#include <numbers>

#include "curvet/base/error.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::mesh {
namespace {

using test::box_mesh;
using test::group_size;
using test::linear_volume;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using Nodes = std::vector<Index>;

std::string refusal(Mesh mesh) {
  try {
    tidy(mesh, "part.msh");
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

void reverse_element(Block& block, Index number) {
  const std::vector<int>& mirror = element::info(block.shape).mirror;
  const Nodes before = block.nodes;
  const Index start = number * std::ssize(mirror);
  for (std::size_t i = 0; i < mirror.size(); ++i) block.nodes[start + i] = before[start + mirror[i]];
}

/// The volume inside the faces, which is right only if they close the mesh and point outwards.
double enclosed_volume(const Mesh& mesh) {
  double volume = 0;
  for (Index number = 0; number < element_count(mesh.faces); ++number) {
    const Element face = element_at(mesh.faces, number);
    volume += dot(centre(mesh, face) - Vec3(-3, -5, -7), area_vector(mesh, face)) / mesh.dimension;
  }
  return volume;
}

TEST(Tidy, TurnsCellsAndFacesOfEveryShapeOneByOne) {
  for (const int dimension : {2, 3}) {
    const Mesh right = test::mixed_mesh(dimension, 3);
    ASSERT_EQ(right.cells.size(), dimension == 2 ? 2 : 4);
    Mesh mesh = right;
    for (Block& block : mesh.cells) reverse_element(block, 1);
    for (Block& block : mesh.faces) reverse_element(block, 0);
    EXPECT_EQ(tidy(mesh, "part.msh").cells_turned, right.cells.size());
    for (std::size_t i = 0; i < right.cells.size(); ++i) EXPECT_EQ(mesh.cells[i].nodes, right.cells[i].nodes);
    EXPECT_NEAR(linear_volume(mesh), 1, 1e-14);
    EXPECT_NEAR(enclosed_volume(mesh), 1, 1e-13);
  }
}

TEST(Tidy, TurnsAClockwiseDisc) {
  Mesh mesh{.dimension = 2, .points = {Vec3()}};
  for (int i = 0; i < 6; ++i) {
    mesh.points.emplace_back(std::cos(i * std::numbers::pi / 3), std::sin(i * std::numbers::pi / 3), 0);
    append(mesh.cells, element::Shape::triangle, Nodes{0, 1 + (i + 1) % 6, 1 + i}, no_group);
  }
  const TidyCounts counts = tidy(mesh, "disc.msh");
  EXPECT_EQ(counts.cells_turned, 6);
  EXPECT_EQ(counts.faces_added, 6);
  EXPECT_NEAR(linear_volume(mesh), 1.5 * std::sqrt(3), 1e-14);
}

TEST(Tidy, NamesTangledQuads) {
  Mesh mesh = box_mesh(element::Shape::quad, 2);
  mesh.points[4] = {1.5, 0.5, 0};
  EXPECT_THAT(refusal(mesh),
              AllOf(HasSubstr("part.msh: "), HasSubstr("tangled"), HasSubstr("quad 2 at (1, 0.25), quad 4 at")));
}

TEST(Tidy, TellsAnInvertedSimplexFromAReversedOne) {
  Mesh triangles = box_mesh(element::Shape::triangle, 2);
  triangles.points[4] = {1.1, 0.7, 0};
  EXPECT_THAT(refusal(triangles),
              AllOf(HasSubstr("tangled"), HasSubstr("neighbour: triangle 7 at (1.03333, 0.733333).")));
  Mesh tets = box_mesh(element::Shape::tet, 2);
  tets.points[13] = {1.1, 0.7, 0.55};
  EXPECT_THAT(refusal(tets), HasSubstr("overlap a neighbour: tet"));
}

TEST(Tidy, RefusesFlatCellsButNotThinOnes) {
  const auto squeezed = [](double height) {
    return test::mapped(box_mesh(element::Shape::tet, 1),
                        [=](const Vec3& p) { return Vec3(100 + p[0], p[1], 0.3 * p[0] + 0.7 * p[1] + height * p[2]); });
  };
  EXPECT_THAT(refusal(squeezed(0)), HasSubstr("flat"));
  EXPECT_EQ(refusal(squeezed(1e-9)), "accepted");
}

TEST(Tidy, RefusesWhatIsNoMesh) {
  EXPECT_THAT(refusal({}), HasSubstr("no cells"));
  Mesh mesh = box_mesh(element::Shape::triangle, 1);
  mesh.points[3][2] = std::nan("");
  EXPECT_THAT(refusal(mesh), HasSubstr("point 4"));
  mesh.points.pop_back();
  EXPECT_THAT(refusal(mesh), HasSubstr("there are 3 points"));
}

TEST(Tidy, LeavesASurfaceMeshItsPlacesAndItsWinding) {
  Mesh mesh = box_mesh(element::Shape::triangle, 1);
  mesh.points[3][2] = 0.1;
  std::swap(mesh.cells[0].nodes[0], mesh.cells[0].nodes[1]);
  const Mesh given = mesh;
  tidy(mesh, "surface");
  EXPECT_EQ(mesh.points, given.points);
  EXPECT_EQ(mesh.cells[0].nodes, given.cells[0].nodes);
}

TEST(Tidy, LevelsRoundingInZ) {
  Mesh mesh = box_mesh(element::Shape::quad, 1);
  mesh.points[2][2] = 1e-12;
  tidy(mesh, "part.msh");
  EXPECT_EQ(mesh.points[2][2], 0);
}

TEST(Tidy, KeepsTheCornersOfACurvedMesh) {
  Mesh mesh{.dimension = 2,
            .degree = 2,
            .points = {{0.5, -0.1, 0}, {0, 0, 0}, {1, 0, 0}, {0.5, 0.5, 0}, {0, 1, 0}, {0, 0.5, 0}},
            .cells = {{element::Shape::triangle, {1, 2, 4, 0, 3, 5}, {no_group}}},
            .faces = {{element::Shape::line, {1, 2, 0}, {0}}},
            .groups = {{1, 7, "boundary"}},
            .periodic = {{std::nullopt, {{4, 2}, {5, 0}}}}};
  const TidyCounts counts = tidy(mesh, "part.msh");
  EXPECT_EQ(counts.degree_read, 2);
  EXPECT_EQ(counts.points_dropped, 3);
  EXPECT_EQ(mesh.degree, 1);
  EXPECT_THAT(mesh.cells[0].nodes, ElementsAre(0, 1, 2));
  EXPECT_THAT(mesh.periodic[0].nodes, ElementsAre(std::array<Index, 2>{2, 1}));
  EXPECT_THAT(mesh.faces[0].groups, ElementsAre(0, 1, 1));
  EXPECT_EQ(mesh.groups[1].name, "boundary_2");
  EXPECT_EQ(mesh.groups[1].id, 8);
}

TEST(Tidy, DropsCopiesAndStrayFacesButKeepsABaffle) {
  Mesh mesh = box_mesh(element::Shape::quad, 2);
  const Nodes cells = mesh.cells[0].nodes;
  mesh.groups.push_back({1, 9, "baffle"});
  append(mesh.cells, element::Shape::quad, Nodes{4, 1, 0, 3}, 0);
  for (const Nodes& line : {Nodes{4, 1}, Nodes{1, 4}, Nodes{0, 1}, Nodes{0, 8}}) {
    append(mesh.faces, element::Shape::line, line, 5);
  }
  const TidyCounts counts = tidy(mesh, "part.msh");
  EXPECT_EQ(counts.cells_dropped, 1);
  EXPECT_EQ(counts.cells_turned, 0);
  EXPECT_EQ(counts.faces_dropped, 3);
  EXPECT_EQ(counts.faces_added, 0);
  EXPECT_EQ(mesh.cells[0].nodes, cells);
  EXPECT_EQ(group_size(mesh, "baffle"), 1);
  EXPECT_THAT(element_at(mesh.faces, 8).nodes, ElementsAre(4, 1));
}

TEST(Tidy, DropsCopiesAndNamesOverlaps) {
  Mesh mesh = box_mesh(element::Shape::tet, 4);
  const Nodes cells = mesh.cells[0].nodes;
  append(mesh.cells, element::Shape::tet, std::span(cells).first(4), 0);
  append(mesh.cells, element::Shape::tet, std::span(cells).last(4), 0);
  EXPECT_EQ(tidy(mesh, "part.msh").cells_dropped, 2);
  EXPECT_EQ(mesh.cells[0].nodes, cells);
  for (const Index vertex : {31, 93}) mesh.points[vertex] += Vec3(0.3, 0.1, 0.025);
  EXPECT_THAT(refusal(mesh), HasSubstr("overlap a neighbour"));
}

TEST(Tidy, ReadsCollapsedHexesAsTheShapesTheyStandFor) {
  struct Case {
    Nodes hex;
    element::Shape shape;
    double volume;
  };
  for (const Case& each : {Case{{0, 1, 2, 2, 4, 5, 6, 6}, element::Shape::prism, 1.0 / 2},
                           Case{{0, 1, 3, 2, 4, 5, 5, 4}, element::Shape::prism, 1.0 / 2},
                           Case{{0, 1, 3, 2, 4, 4, 4, 4}, element::Shape::pyramid, 1.0 / 3},
                           Case{{0, 1, 2, 2, 4, 4, 4, 4}, element::Shape::tet, 1.0 / 6}}) {
    Mesh mesh{.points = box_mesh(element::Shape::hex, 1).points,
              .cells = {{element::Shape::hex, each.hex, {no_group}}}};
    const TidyCounts counts = tidy(mesh, "part.inp");
    EXPECT_EQ(counts.cells_collapsed, 1);
    EXPECT_EQ(counts.cells_turned, 0);
    EXPECT_EQ(mesh.cells[0].shape, each.shape);
    EXPECT_NEAR(linear_volume(mesh), each.volume, 1e-15);
  }
}

TEST(TestMeshes, AreConformingAndFillTheirDomain) {
  for (const element::Shape shape : std::span(element::all_shapes).subspan(1)) {
    const Mesh box = box_mesh(shape, {2, 3, 4});
    EXPECT_NEAR(linear_volume(box), 1, 1e-13);
    EXPECT_NEAR(enclosed_volume(box), 1, 1e-13);
    if (shape == element::Shape::pyramid) continue;
    const Mesh shell = test::shell_mesh(shape, 6, std::array{1.0, 1.5, 2.0});
    const double exact = std::numbers::pi * (shell.dimension == 2 ? 3 : 28.0 / 3);
    EXPECT_NEAR(linear_volume(shell), exact, 0.05 * exact);
    EXPECT_EQ(group_size(shell, "inner"), group_size(shell, "outer"));
  }
}

}  // namespace
}  // namespace curvet::mesh
