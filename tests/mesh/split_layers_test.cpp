#include "curvet/mesh/split_layers.hpp"

#include <gmock/gmock.h>

#include <map>
#include <numeric>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/support/meshes.hpp"

namespace curvet {
namespace {

using test::box_mesh;
using test::group_size;
using testing::AllOf;
using testing::HasSubstr;

std::vector<LayerCut> plan(const Mesh& mesh, const std::vector<std::string>& texts) {
  std::vector<LayerSplit> splits(texts.size());
  std::ranges::transform(texts, splits.begin(), parse_layer_split);
  return plan_layer_cuts(mesh, splits, "part.msh");
}

Mesh split(const Mesh& mesh, const std::vector<std::string>& texts) {
  return collect(split_layers(stream_of(mesh), plan(mesh, texts)));
}

std::string refusal(const Mesh& mesh, const std::vector<std::string>& texts) {
  try {
    plan(mesh, texts);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

/// The same straight mesh at a higher degree. Nodes are shared where their positions agree.
Mesh raised(const Mesh& linear, int degree) {
  Mesh mesh = linear;
  mesh.degree = degree;
  mesh.points.clear();
  std::map<std::array<long, 3>, Index> numbers;
  for (auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (Block& block : *blocks) {
      const Matrix weights = interpolation(block.shape, 1, degree);
      std::vector<Index> nodes;
      for (std::size_t start = 0; start < block.nodes.size(); start += weights.columns) {
        for (int row = 0; row < weights.rows; ++row) {
          Vec3 p;
          for (int k = 0; k < weights.columns; ++k) p += weights(row, k) * linear.points[block.nodes[start + k]];
          const std::array key{std::lround(p[0] * 1e8), std::lround(p[1] * 1e8), std::lround(p[2] * 1e8)};
          if (numbers.emplace(key, mesh.points.size()).second) mesh.points.push_back(p);
          nodes.push_back(numbers[key]);
        }
      }
      block.nodes = nodes;
    }
  }
  return mesh;
}

/// A mesh that tidy() leaves alone is conforming, closed by its faces and not tangled.
void expect_tidy(Mesh mesh) {
  const TidyCounts counts = tidy(mesh, "split.msh");
  EXPECT_EQ(counts.cells_turned + counts.cells_dropped + counts.faces_added + counts.faces_dropped, 0);
  EXPECT_EQ(counts.points_dropped, 0);
}

TEST(SplitLayers, GradesTheHeightsFromTheWallAndSplitsSideFaces) {
  for (const Shape shape : {Shape::prism, Shape::hex}) {
    const Mesh box = box_mesh(shape, 2);
    const Mesh mesh = split(box, {"z1:3:2"});
    std::set<long> heights;
    for (const Vec3& point : mesh.points) heights.insert(std::lround(point[2] * 14e6));
    EXPECT_THAT(heights, testing::ElementsAre(0, 7000000, 11000000, 13000000, 14000000));
    EXPECT_EQ(group_size(mesh, "fluid"), 2 * group_size(box, "fluid"));
    EXPECT_EQ(group_size(mesh, "x0"), 8);
    EXPECT_EQ(group_size(mesh, "z1"), group_size(box, "z1"));
    EXPECT_NEAR(test::linear_volume(mesh), 1, 1e-14);
    expect_tidy(mesh);
  }
}

// A cubic map is held exactly by cubic cells, so splitting and bending must commute.
TEST(SplitLayers, PutsTheNewCellsInsideTheCurvedMapping) {
  const auto bend = [](const Vec3& p) {
    return p + 0.1 * Vec3(p[1] * p[1] * p[1] + p[2] * p[2], p[0] * p[1] * p[1], p[2] * p[2] * (p[2] - p[0]));
  };
  for (const Shape shape : {Shape::quad, Shape::prism, Shape::hex}) {
    const Mesh linear = box_mesh(shape, 2);
    const auto cuts = plan(linear, shape == Shape::prism ? std::vector<std::string>{"z0:4:1.5", "z1:2:3"}
                                                         : std::vector<std::string>{"y0:4:1.5", "x1:2:3", "y1:3:1"});
    const Mesh curved = test::mapped(raised(linear, 3), bend);
    const Mesh found = collect(split_layers(stream_of(curved), cuts));
    const Mesh expected = test::mapped(raised(collect(split_layers(stream_of(linear), cuts)), 3), bend);
    ASSERT_EQ(found.points.size(), expected.points.size());
    for (const auto blocks : {&Mesh::cells, &Mesh::faces}) {
      for (std::size_t b = 0; b < (found.*blocks).size(); ++b) {
        const std::vector<Index>& nodes = (found.*blocks)[b].nodes;
        ASSERT_EQ(nodes.size(), (expected.*blocks)[b].nodes.size());
        for (std::size_t i = 0; i < nodes.size(); ++i) {
          ASSERT_LT(distance(found.points[nodes[i]], expected.points[(expected.*blocks)[b].nodes[i]]), 1e-13);
        }
      }
    }
  }
}

TEST(SplitLayers, CrossesItselfWhereWallsMeet) {
  Mesh box = box_mesh(Shape::hex, 3);
  std::ranges::fill(box.faces[0].groups, 1);
  const Mesh mesh = split(box, {"x0:3:2"});
  EXPECT_EQ(element_count(mesh.cells), 7 * 7 * 7);
  EXPECT_EQ(element_count(mesh.faces), 6 * 7 * 7);
  expect_tidy(mesh);
}

TEST(SplitLayers, FollowsTheLayerPastTheGroupAndKeepsItPeriodic) {
  Mesh box = box_mesh(Shape::quad, 2);
  box.groups.push_back({1, 9, "plate:upper"});
  box.faces[0].groups[0] = 5;
  box.periodic = {{std::nullopt, {{2, 0}, {5, 3}, {8, 6}}}};
  const Mesh mesh = split(box, {"plate:upper:4:1.2"});
  EXPECT_EQ(element_count(mesh.cells), 10);
  ASSERT_EQ(mesh.periodic[0].nodes.size(), 6);
  for (const auto& [copy, source] : mesh.periodic[0].nodes) {
    EXPECT_EQ(mesh.points[copy] - mesh.points[source], Vec3(1, 0, 0));
  }
  expect_tidy(mesh);
}

TEST(SplitLayers, HandsOutAnyPieceOfTheMeshAndItsFields) {
  const Mesh linear = test::mixed_mesh(3, 3);
  const Mesh curved = raised(linear, 2);
  MeshStream source = stream_of(curved);
  source.cell_fields = {{"group", [&](Index first, std::span<double> values) {
                           for (double& value : values) value = static_cast<int>(element(linear.cells, first++).shape);
                         }}};
  const MeshStream stream = split_layers(source, plan(linear, {"z1:3:2"}));
  const Mesh whole = collect(stream);
  EXPECT_EQ(element_count(whole.cells), element_count(linear.cells) + 2 * 12);
  for (Index i = 0; i + 3 <= stream.point_count; ++i) {
    std::array<Vec3, 3> points;
    stream.read_points(i, points);
    ASSERT_TRUE(std::equal(points.begin(), points.end(), whole.points.begin() + i));
  }
  for (std::size_t b = 0; b < whole.cells.size(); ++b) {
    const Index width = node_count(whole.cells[b].shape, 2);
    std::vector<Index> nodes(2 * width);
    for (Index i = 0; i + 2 <= whole.cells[b].size(); ++i) {
      stream.cells[b].read_nodes(i, nodes);
      ASSERT_TRUE(std::equal(nodes.begin(), nodes.end(), whole.cells[b].nodes.begin() + i * width));
    }
  }
  for (Index i = 0; i + 3 <= element_count(whole.cells); ++i) {
    std::array<double, 3> values{};
    stream.cell_fields[0].read(i, values);
    for (int k = 0; k < 3; ++k) ASSERT_EQ(values[k], static_cast<int>(element(whole.cells, i + k).shape));
  }
}

TEST(SplitLayers, NamesWhatStandsInTheWay) {
  EXPECT_THAT(refusal(box_mesh(Shape::tet, 1), {"z0:3:2"}), AllOf(HasSubstr("part.msh"), HasSubstr("tet 1 at")));
  EXPECT_THAT(refusal(box_mesh(Shape::prism, 1), {"x0:3:2"}), HasSubstr("prism 2 at"));
  Mesh mixed = test::mixed_mesh(2);
  mixed.groups.push_back({1, 9, "wall"});
  mixed.faces[0].groups[0] = 5;
  EXPECT_THAT(refusal(mixed, {"wall:3:2"}), AllOf(HasSubstr("conforming"), HasSubstr("triangle 2 at")));
  const Mesh one = box_mesh(Shape::hex, 1);
  EXPECT_THAT(refusal(one, {"z0:3:2", "z1:3:2"}), HasSubstr("twice"));
  EXPECT_THAT(refusal(one, {"z0:100:2"}), HasSubstr("rounding"));
  EXPECT_THAT(refusal(one, {"wing:3:2"}), AllOf(HasSubstr("'wing'"), HasSubstr("x0, x1")));
  for (const char* text : {"z0", "z0:3", ":3:2", "z0:x:2", "z0:3:2x", "z0:2.5:2"}) {
    EXPECT_THAT(refusal(one, {text}), HasSubstr("GROUP:N:GROWTH"));
  }
  for (const char* text : {"z0:0:2", "z0:3:-1", "z0:3:nan", "z0:5000:1"}) {
    EXPECT_THAT(refusal(one, {text}), HasSubstr("from 1 to 1000"));
  }
}

}  // namespace
}  // namespace curvet
