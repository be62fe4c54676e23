#include "curvet/layers/split.hpp"

#include <gmock/gmock.h>

#include <map>
#include <numeric>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::layers {
namespace {

using test::box_mesh;
using test::group_size;
using testing::AllOf;
using testing::HasSubstr;

std::vector<LayerCut> plan(const mesh::Mesh& mesh, const std::vector<std::string>& texts) {
  std::vector<LayerSplit> splits(texts.size());
  std::ranges::transform(texts, splits.begin(), parse_layer_split);
  return plan_layer_cuts(mesh, splits, "part.msh");
}

mesh::Mesh split(const mesh::Mesh& mesh, const std::vector<std::string>& texts) {
  return mesh::collect(split_layers(mesh::stream_of(mesh), plan(mesh, texts)));
}

std::string refusal(const mesh::Mesh& mesh, const std::vector<std::string>& texts) {
  try {
    plan(mesh, texts);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

/// The same straight mesh at a higher degree. Nodes are shared where their positions agree.
mesh::Mesh raised(const mesh::Mesh& linear, int degree) {
  mesh::Mesh mesh = linear;
  mesh.degree = degree;
  mesh.points.clear();
  std::map<std::array<long, 3>, Index> numbers;
  for (auto* blocks : {&mesh.cells, &mesh.faces}) {
    for (mesh::Block& block : *blocks) {
      const element::Matrix weights = element::interpolation(block.shape, 1, degree);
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
void expect_tidy(mesh::Mesh mesh) {
  const mesh::TidyCounts counts = mesh::tidy(mesh, "split.msh");
  EXPECT_EQ(counts.cells_turned + counts.cells_dropped + counts.faces_added + counts.faces_dropped, 0);
  EXPECT_EQ(counts.points_dropped, 0);
}

/// A box of simplices whose layer on "z0" or "y0" has no height at `foot`: the vertex `head` is merged with it.
mesh::Mesh closed_at(mesh::Mesh box, Index foot, Index head) {
  for (auto* blocks : {&box.cells, &box.faces}) {
    const std::vector<mesh::Block> before = std::exchange(*blocks, {});
    for (Index number = 0; number < mesh::element_count(before); ++number) {
      const mesh::Element each = mesh::element_at(before, number);
      std::vector<Index> nodes(each.nodes.begin(), each.nodes.end());
      std::ranges::replace(nodes, head, foot);
      if (std::ranges::count(nodes, foot) < 2) mesh::append(*blocks, each.shape, nodes, each.group);
    }
  }
  mesh::drop_unused_points(box);
  return box;
}

/// The mesh with a new vertex in the middle of one simplex.
mesh::Mesh with_cell_divided(mesh::Mesh mesh, Index number) {
  mesh::Block& block = mesh.cells[0];
  const mesh::Element cell = mesh::element_at(mesh.cells, number);
  const std::vector<Index> corners(cell.nodes.begin(), cell.nodes.end());
  const Index middle = std::ssize(mesh.points);
  mesh.points.push_back(mesh::centre(mesh, cell));
  block.nodes[number * corners.size()] = middle;
  for (std::size_t i = 1; i < corners.size(); ++i) {
    std::vector<Index> nodes = corners;
    nodes[i] = middle;
    mesh::append(mesh.cells, block.shape, nodes, cell.group);
  }
  return mesh;
}

/// Splitting the mesh at this degree and then mapping it gives the same nodes as the other way round.
void expect_commutes(const mesh::Mesh& linear, const std::vector<std::string>& texts, int degree,
                     const std::function<Vec3(const Vec3&)>& map) {
  const auto cuts = plan(linear, texts);
  const mesh::Mesh curved = test::mapped(raised(linear, degree), map);
  const mesh::Mesh found = mesh::collect(split_layers(mesh::stream_of(curved), cuts));
  const mesh::Mesh expected =
      test::mapped(raised(mesh::collect(split_layers(mesh::stream_of(linear), cuts)), degree), map);
  ASSERT_EQ(found.points.size(), expected.points.size());
  for (const auto blocks : {&mesh::Mesh::cells, &mesh::Mesh::faces}) {
    for (std::size_t b = 0; b < (found.*blocks).size(); ++b) {
      const std::vector<Index>& nodes = (found.*blocks)[b].nodes;
      ASSERT_EQ(nodes.size(), (expected.*blocks)[b].nodes.size());
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        ASSERT_LT(distance(found.points[nodes[i]], expected.points[(expected.*blocks)[b].nodes[i]]), 1e-13);
      }
    }
  }
}

TEST(SplitLayers, GradesTheHeightsFromTheWallAndSplitsSideFaces) {
  for (const element::Shape shape : {element::Shape::tet, element::Shape::prism, element::Shape::hex}) {
    const mesh::Mesh box = box_mesh(shape, 2);
    const mesh::Mesh mesh = split(box, {"z1:3:2"});
    std::set<long> heights;
    for (const Vec3& point : mesh.points) heights.insert(std::lround(point[2] * 14e6));
    EXPECT_THAT(heights, testing::ElementsAre(0, 7000000, 11000000, 13000000, 14000000));
    EXPECT_EQ(group_size(mesh, "fluid"), 2 * group_size(box, "fluid"));
    EXPECT_EQ(group_size(mesh, "x0"), 2 * group_size(box, "x0"));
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
  for (const element::Shape shape : {element::Shape::quad, element::Shape::hex})
    expect_commutes(box_mesh(shape, 2), {"y0:4:1.5", "x1:2:3", "y1:3:1"}, 3, bend);
  for (const element::Shape shape : {element::Shape::prism, element::Shape::tet})
    expect_commutes(box_mesh(shape, 2), {"z0:4:1.5", "z1:2:3"}, 3, bend);
  expect_commutes(box_mesh(element::Shape::triangle, 2), {"y0:4:1.5", "y1:2:3"}, 3, bend);
  // The layer on y0 has quads and triangles, and the one on x0 crosses it in a quad.
  expect_commutes(test::mixed_mesh(2), {"x0:2:3", "y0:4:1.5"}, 3, bend);
}

TEST(SplitLayers, KeepsStraightSimplicesStraightWhateverTheirRisers) {
  const auto skew = [](const Vec3& p) { return p + p[2] * Vec3(0.2 * p[1], -0.1 * p[0], p[0] + p[1] * p[1]); };
  const mesh::Mesh box = test::mapped(box_mesh(element::Shape::tet, {4, 4, 2}), skew);
  const auto identity = [](const Vec3& p) { return p; };
  for (const int degree : {2, 5}) expect_commutes(box, {"z0:3:2"}, degree, identity);
  expect_commutes(closed_at(box, 12, 37), {"z0:3:2"}, 4, identity);
  expect_commutes(closed_at(box_mesh(element::Shape::triangle, {8, 2, 1}), 4, 13), {"y0:3:2"}, 4, identity);
}

TEST(SplitLayers, FindsStacksThatAreHigherThanWide) {
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::tet}) {
    const mesh::Mesh shell = test::shell_mesh(shape, 3, std::array{1.0, 4.0, 5.0});
    const mesh::Mesh mesh = split(shell, {"inner:2:2"});
    std::set<long> radii;
    for (const Vec3& point : mesh.points) radii.insert(std::lround(norm(point) * 1e9));
    EXPECT_THAT(radii, testing::ElementsAre(1e9, 2e9, 4e9, 5e9));
    EXPECT_EQ(2 * mesh::element_count(mesh.cells), 3 * mesh::element_count(shell.cells));
    expect_tidy(mesh);
  }
}

TEST(SplitLayers, TakesALayerOfTetsThatClosesAtSomeVertices) {
  // Two neighbours, of which the first is on the side y0. They close six and three stacks, and one stack twice.
  const mesh::Mesh box = closed_at(closed_at(box_mesh(element::Shape::tet, {5, 5, 2}), 8, 44), 2, 38);
  const std::vector<LayerCut> cuts = plan(box, {"z0:3:2"});
  ASSERT_EQ(cuts.size(), 1);
  EXPECT_EQ(cuts[0].closed_risers, 2);
  const mesh::Mesh mesh = mesh::collect(split_layers(mesh::stream_of(box), cuts));
  EXPECT_EQ(mesh::element_count(mesh.cells), mesh::element_count(box.cells) + 2 * (3 * 50 - 6 - 3));
  EXPECT_EQ(group_size(mesh, "y0"), group_size(box, "y0") + 2 * (2 * 5 - 2));
  EXPECT_NEAR(test::linear_volume(mesh), 1, 1e-12);
  expect_tidy(mesh);
}

TEST(SplitLayers, FollowsTetsOntoTheNextGroupAndPairsTheirPeriodicNodes) {
  mesh::Mesh box = box_mesh(element::Shape::tet, 2);
  box.groups.push_back({2, 9, "patch"});
  *std::ranges::find(box.faces[0].groups, 5) = 7;
  const auto link_sides = [](mesh::Mesh& mesh) {
    mesh::PeriodicLink& link = mesh.periodic.emplace_back();
    for (Index copy = 0; copy < std::ssize(mesh.points); ++copy) {
      for (Index source = 0; source < std::ssize(mesh.points); ++source) {
        if (distance(mesh.points[copy], mesh.points[source] + Vec3(1, 0, 0)) < 1e-12)
          link.nodes.push_back({copy, source});
      }
    }
  };
  mesh::Mesh curved = raised(box, 3);
  link_sides(box);
  link_sides(curved);
  const mesh::Mesh mesh = mesh::collect(split_layers(mesh::stream_of(curved), plan(box, {"patch:4:1.2"})));
  EXPECT_EQ(mesh::element_count(mesh.cells), 24 * 5);
  ASSERT_EQ(mesh.periodic[0].nodes.size(), 7 * 16);
  for (const auto& [copy, source] : mesh.periodic[0].nodes) {
    EXPECT_LT(distance(mesh.points[copy], mesh.points[source] + Vec3(1, 0, 0)), 1e-14);
  }
}

TEST(SplitLayers, CrossesItselfWhereWallsMeet) {
  mesh::Mesh box = box_mesh(element::Shape::hex, 3);
  std::ranges::fill(box.faces[0].groups, 1);
  const mesh::Mesh mesh = split(box, {"x0:3:2"});
  EXPECT_EQ(mesh::element_count(mesh.cells), 7 * 7 * 7);
  EXPECT_EQ(mesh::element_count(mesh.faces), 6 * 7 * 7);
  expect_tidy(mesh);
}

TEST(SplitLayers, FollowsTheLayerPastTheGroupAndKeepsItPeriodic) {
  mesh::Mesh box = box_mesh(element::Shape::quad, 2);
  box.groups.push_back({1, 9, "plate:upper"});
  box.faces[0].groups[0] = 5;
  box.periodic = {{std::nullopt, {{2, 0}, {5, 3}, {8, 6}}}};
  const mesh::Mesh mesh = split(box, {"plate:upper:4:1.2"});
  EXPECT_EQ(mesh::element_count(mesh.cells), 10);
  ASSERT_EQ(mesh.periodic[0].nodes.size(), 6);
  for (const auto& [copy, source] : mesh.periodic[0].nodes) {
    EXPECT_EQ(mesh.points[copy] - mesh.points[source], Vec3(1, 0, 0));
  }
  expect_tidy(mesh);
}

TEST(SplitLayers, HandsOutAnyPieceOfTheMeshAndItsFields) {
  const mesh::Mesh linear = test::mixed_mesh(3, 3);
  const mesh::Mesh curved = raised(linear, 2);
  mesh::MeshStream source = mesh::stream_of(curved);
  source.cell_fields = {{"group", [&](Index first, std::span<double> values) {
                           for (double& value : values)
                             value = static_cast<int>(mesh::element_at(linear.cells, first++).shape);
                         }}};
  const mesh::MeshStream stream = split_layers(source, plan(linear, {"z1:3:2"}));
  const mesh::Mesh whole = mesh::collect(stream);
  EXPECT_EQ(mesh::element_count(whole.cells), mesh::element_count(linear.cells) + 2 * 12);
  for (Index i = 0; i + 3 <= stream.point_count; ++i) {
    std::array<Vec3, 3> points;
    stream.read_points(i, points);
    ASSERT_TRUE(std::equal(points.begin(), points.end(), whole.points.begin() + i));
  }
  for (std::size_t b = 0; b < whole.cells.size(); ++b) {
    const Index width = element::node_count(whole.cells[b].shape, 2);
    std::vector<Index> nodes(2 * width);
    for (Index i = 0; i + 2 <= whole.cells[b].size(); ++i) {
      stream.cells[b].read_nodes(i, nodes);
      ASSERT_TRUE(std::equal(nodes.begin(), nodes.end(), whole.cells[b].nodes.begin() + i * width));
    }
  }
  for (Index i = 0; i + 3 <= mesh::element_count(whole.cells); ++i) {
    std::array<double, 3> values{};
    stream.cell_fields[0].read(i, values);
    for (int k = 0; k < 3; ++k) ASSERT_EQ(values[k], static_cast<int>(mesh::element_at(whole.cells, i + k).shape));
  }
}

TEST(SplitLayers, NamesWhatStandsInTheWay) {
  EXPECT_THAT(refusal(box_mesh(element::Shape::pyramid, 1), {"z0:3:2"}),
              AllOf(HasSubstr("part.msh"), HasSubstr("pyramid 1 at")));
  EXPECT_THAT(refusal(box_mesh(element::Shape::prism, 1), {"x0:3:2"}), HasSubstr("prism 2 at"));
  mesh::Mesh mixed = test::mixed_mesh(3);
  mixed.groups.push_back({2, 9, "wall"});
  *std::ranges::find(std::ranges::find(mixed.faces, element::Shape::quad, &mesh::Block::shape)->groups, 5) = 7;
  EXPECT_THAT(refusal(mixed, {"wall:3:2"}), AllOf(HasSubstr("conforming"), HasSubstr("pyramid ")));
  const mesh::Mesh one = box_mesh(element::Shape::hex, 1);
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

TEST(SplitLayers, RefusesSimplicesThatFormNoLayer) {
  const mesh::Mesh box = box_mesh(element::Shape::tet, 3);
  for (const Index cell : {24, 25}) {
    EXPECT_THAT(refusal(with_cell_divided(box, cell), {"z0:3:2"}),
                AllOf(HasSubstr("no such layer"), HasSubstr("tet ")));
  }
  EXPECT_THAT(refusal(closed_at(box, 5, 21), {"z0:3:2"}), HasSubstr("no such layer"));
  EXPECT_THAT(refusal(box, {"z0:3:2", "x0:3:2"}), HasSubstr("may not cross"));
  EXPECT_THAT(refusal(box, {"z0:3:2", "z0:4:2"}), HasSubstr("twice"));
  // The two triangles are valid, but their quad has a corner of more than 180 degrees.
  mesh::Mesh dart = box_mesh(element::Shape::triangle, 1);
  dart.points[2] = {-0.5, -0.2, 0};
  EXPECT_THAT(refusal(dart, {"y0:8:2"}), AllOf(HasSubstr("inverted"), HasSubstr("triangle 1 at")));
}

}  // namespace
}  // namespace curvet::layers
