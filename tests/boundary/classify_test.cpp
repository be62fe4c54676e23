#include <gmock/gmock.h>

#include <random>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/boundary/summary.hpp"
#include "curvet/io/read.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::boundary {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

cad::Model model_of(const std::string& name) { return cad::load_model(CURVET_TEST_DATA "/" + name + "/model.step"); }

mesh::Mesh mesh_of(const std::string& name) {
  mesh::Mesh mesh = io::read_mesh(CURVET_TEST_DATA "/" + name + "/mesh.msh");
  mesh::tidy(mesh, name);
  return mesh;
}

mesh::Mesh shell(double inner, double outer) {
  return test::shell_mesh(element::Shape::tet, 4, std::array{inner, outer});
}

std::array<std::size_t, 3> counts_of(const Boundary& boundary) {
  return {boundary.surfaces.size(), boundary.wires.size(), boundary.corners.size()};
}

/// Call visit(classification, point) for the middle of each edge of each triangle.
template <class Visit>
void for_each_middle(const Boundary& boundary, const mesh::Mesh& mesh, const cad::Model& model, Visit visit) {
  for (Index f = 0; f < mesh::element_count(mesh.faces); ++f) {
    const std::span<const Index> nodes = mesh::element_at(mesh.faces, f).nodes;
    for (int i = 0; i < 3; ++i) {
      std::array<double, 3> weights{0.5, 0.5, 0.5};
      weights[i] = 0;
      Classification classification = classify_point(boundary, mesh, model, f, weights);
      visit(classification, 0.5 * (mesh.points[nodes[(i + 1) % 3]] + mesh.points[nodes[(i + 2) % 3]]));
    }
  }
}

TEST(Classify, SeamsPolesAndSliversAreNoFeatures) {
  for (const char* name : {"shell", "patchwork"}) {
    const mesh::Mesh mesh = mesh_of(name);
    const cad::Model model = model_of(name);
    const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model, {});
    EXPECT_THAT(counts_of(boundary), ElementsAre(2, 0, 0)) << name;
    for_each_middle(boundary, mesh, model, [&](Classification& classification, const Vec3& point) {
      const Vec3 expected = (norm(point) < 2 ? 1 : 4) * normalised(point);
      EXPECT_LT(distance(project(boundary, model, classification, point), expected), 1e-11) << name;
    });
  }
}

TEST(Classify, ANodeSlidesRightRoundAPatchworkSphere) {
  const mesh::Mesh mesh = shell(1, 4);
  const cad::Model model = model_of("patchwork");
  const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model, {});
  const auto start = std::ranges::find_if(mesh.points, [](const Vec3& point) { return norm(point) < 2; });
  Classification classification = vertex_classification(boundary, start - mesh.points.begin());
  Vec3 point = *start;
  for (int step = 0; step < 2000; ++step) {
    const Vec3 pushed = 1.02 * point + 0.05 * cross(point, {std::cos(0.01 * step), std::sin(0.01 * step), 0.5});
    const Projection projection = project_with_direction(boundary, model, classification, pushed);
    point = projection.point;
    ASSERT_LT(distance(point, normalised(pushed)), 1e-11);
    ASSERT_LT(norm(cross(projection.direction, point)), 1e-11);
    ASSERT_LT(distance_to_cad(boundary, model, point), 1e-11);
  }
}

TEST(Classify, SharpEdgesInsideOneGroupAreWires) {
  const mesh::Mesh mesh = mesh_of("wing");
  const cad::Model model = model_of("wing");
  const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model, {});
  // Each of the two elements has a boundary mesh, a blunt trailing edge and two tips.
  EXPECT_THAT(counts_of(boundary), ElementsAre(9, 12, 8));
  for_each_middle(boundary, mesh, model, [&](Classification& classification, const Vec3& point) {
    const Vec3 target = project(boundary, model, classification, point);
    EXPECT_LT(distance(project(boundary, model, classification, target), target), 1e-13);
    EXPECT_LT(distance_to_cad(boundary, model, target), 1e-9);
  });
}

TEST(Classify, VerticesALittleOffTheModelChangeNothing) {
  std::mt19937 random(1);
  std::uniform_real_distribution noise(-1e-4, 1e-4);
  const mesh::Mesh mesh = test::mapped(mesh_of("wing"), [&](const Vec3& point) {
    return point + Vec3{noise(random), noise(random), noise(random)};
  });
  const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model_of("wing"), {});
  EXPECT_EQ(boundary.cad_scale, 1);
  EXPECT_THAT(counts_of(boundary), ElementsAre(9, 12, 8));
  for (const Vec3& corner : boundary.corners) EXPECT_NEAR(std::abs(corner[2]), 1, 1e-12);
}

TEST(Classify, GivesTheSameAnchorsOnAnyNumberOfRanks) {
  const mesh::Mesh mesh = mesh_of("sector");
  const Boundary shared = classify(MPI_COMM_WORLD, mesh, model_of("sector"), {});
  const Boundary alone = classify(MPI_COMM_SELF, mesh, model_of("sector"), {});
  if (!is_root(MPI_COMM_WORLD)) return;
  EXPECT_THAT(counts_of(shared), ElementsAre(8, 18, 12));
  ASSERT_EQ(shared.edge_classifications.size(), alone.edge_classifications.size());
  for (std::size_t i = 0; i < alone.edge_classifications.size(); ++i) {
    EXPECT_EQ(shared.edge_classifications[i].kind, alone.edge_classifications[i].kind);
    EXPECT_EQ(shared.edge_classifications[i].virtual_entity, alone.edge_classifications[i].virtual_entity);
  }
}

TEST(Scale, IsFoundBetweenUnitsAndAtAnyOtherRatio) {
  const cad::Model model = model_of("shell");
  for (const double scale : {1.0, 1e-3, 1e3, 25.4, 1 / 25.4, 0.0254, 0.37, 1.02, 7000.0}) {
    const double found = classify(MPI_COMM_WORLD, shell(scale, 4 * scale), model, {}).cad_scale;
    EXPECT_NEAR(found / scale, 1, 1e-12) << scale;
  }
}

TEST(Scale, IsFoundFromTheOneGroupThatHasCad) {
  const mesh::Mesh mesh = shell(1e-3, 2.5e-3);
  const cad::Model model = model_of("shell");
  const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model, {});
  EXPECT_EQ(boundary.cad_scale, 1e-3);
  for_each_middle(boundary, mesh, model, [](const Classification& classification, const Vec3& point) {
    EXPECT_EQ(classification.kind, norm(point) < 2e-3 ? EntityKind::surface : EntityKind::still);
  });
  EXPECT_THAT(summarise(boundary, mesh, model).notes,
              ElementsAre("no CAD lies under the faces of 'outer': they stay as they are"));
}

TEST(Scale, CanBeGiven) {
  // At this scale it is the mesh's inner sphere that lies on the model's outer one.
  const mesh::Mesh mesh = shell(1, 4);
  const cad::Model model = model_of("shell");
  const BoundarySummary summary = summarise(classify(MPI_COMM_WORLD, mesh, model, {.cad_scale = 0.25}), mesh, model);
  EXPECT_EQ(summary.cad_scale, 0.25);
  for (const GroupSummary& group : summary.groups) EXPECT_EQ(group.lacks_cad, group.name == "outer");
}

TEST(Classify, RefusesTheModelOfAnotherPart) {
  const std::array names{"shell", "wing", "sector"};
  for (const std::string model_name : names) {
    const cad::Model model = model_of(model_name);
    const auto refusal = ThrowsMessage<InputError>(HasSubstr(model_name + "/model.step"));
    EXPECT_THAT([&] { classify(MPI_COMM_WORLD, test::box_mesh(element::Shape::tet, 5), model, {}); }, refusal);
    for (const std::string mesh_name : names) {
      if (mesh_name == model_name) continue;
      EXPECT_THAT([&] { classify(MPI_COMM_WORLD, mesh_of(mesh_name), model, {}); }, refusal) << mesh_name;
    }
  }
}

TEST(Classify, AHeldGroupStaysWithItsEdges) {
  const mesh::Mesh mesh = mesh_of("sector");
  const cad::Model model = model_of("sector");
  const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model, {.held = {"inlet"}});
  for_each_middle(boundary, mesh, model, [](const Classification& classification, const Vec3& point) {
    EXPECT_EQ(classification.kind == EntityKind::still, point[2] < -0.6 + 1e-9);
  });
  EXPECT_TRUE(summarise(boundary, mesh, model).notes.empty());
}

TEST(Classify, NamesWhatTheOptionsGetWrong) {
  const mesh::Mesh mesh = shell(1, 4);
  const cad::Model model = model_of("shell");
  const auto refuses = [&](const BoundaryOptions& options, const std::string& cause) {
    EXPECT_THAT([&] { classify(MPI_COMM_WORLD, mesh, model, options); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  };
  refuses({.held = {"wall"}}, "no boundary group 'wall'; it has inner, outer");
  refuses({.joined = {{1, 3}}}, "has no face 3: its faces are numbered 1 to 2");
  refuses({.kept_edges = {0}}, "has no edge 0");
  refuses({.cad_scale = -1}, "positive");
  refuses({.cad_scale = 2}, "at the scale 2");
}

}  // namespace
}  // namespace curvet::boundary
