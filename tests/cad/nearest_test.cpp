#include "curvet/cad/closest_point.hpp"

#include <gmock/gmock.h>

#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <STEPControl_Reader.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS_Vertex.hxx>
#include <random>

#include "curvet/cad/brep.hpp"

namespace curvet::cad {
namespace {

std::string path_of(const std::string& name) { return CURVET_TEST_DATA "/" + name + "/model.step"; }

Vec3 random_point(std::mt19937& random, const Box& box) {
  Vec3 point;
  for (int i = 0; i < 3; ++i) point[i] = std::uniform_real_distribution(box.low[i], box.high[i])(random);
  return point;
}

TEST(Model, CountsWhatTheFileHolds) {
  const Model model = load_model(path_of("wing"));
  EXPECT_EQ(model.format, "STEP");
  EXPECT_EQ(model.unit, "millimetre");
  EXPECT_EQ(model.solids, 1);
  EXPECT_EQ(model.faces, 9);
  EXPECT_EQ(count_kinds(model, 2), (std::map<std::string, int>{{"plane", 4}, {"sphere", 1}, {"spline", 4}}));
  EXPECT_NEAR(model.box.high[2], 12, 1e-9);
  EXPECT_TRUE(model.tips.empty()) << "a sphere's poles are no tips";
}

TEST(Nearest, FindsASphereThroughItsSliversSeamsAndPoles) {
  for (const char* name : {"shell", "patchwork"}) {
    const Model model = load_model(path_of(name));
    std::mt19937 random(1);
    std::vector<Vec3> points{{0, 0, 1.5}, {0, 0, -0.5}, {1.25, 0, 0}, {1e-13, 0, 1}, {1, -1e-13, 0}};
    while (points.size() < 1000) points.push_back(random_point(random, {{-1.2, -1.2, -1.2}, {1.2, 1.2, 1.2}}));
    for (const Vec3& point : points) {
      const ClosestPoint closest = closest_points_near(model, point, {}).at(0);
      EXPECT_NEAR(closest.distance, std::abs(norm(point) - 1), 1e-7) << name;
      EXPECT_NEAR(norm(closest.point), 1, 1e-12) << name;
      EXPECT_NEAR(std::abs(dot(closest.direction, closest.point)), 1, 1e-12) << name;
    }
  }
}

TEST(Nearest, AnswersAtTheCentreOfASphere) {
  EXPECT_NEAR(closest_points_near(load_model(path_of("shell")), {0, 0, 0}, {}).at(0).distance, 1, 1e-14);
}

TEST(Nearest, AgreesWithOpenCascadeOnTrimmedSplines) {
  const Model model = load_model(path_of("sector"));
  STEPControl_Reader reader;
  reader.ReadFile(path_of("sector").c_str());
  reader.TransferRoots();
  BRepExtrema_DistShapeShape peer;
  peer.LoadS1(TopExp_Explorer(reader.OneShape(), TopAbs_SHELL).Current());
  std::mt19937 random(2);
  for (int i = 0; i < 20; ++i) {
    const Vec3 point = random_point(random, {{0.8, -0.1, -0.7}, {1.7, 0.5, 0.7}});
    peer.LoadS2(BRepBuilderAPI_MakeVertex({point[0], point[1], point[2]}).Vertex());
    ASSERT_TRUE(peer.Perform());
    EXPECT_NEAR(closest_points_near(model, point, {}).at(0).distance, peer.Value(), 1e-6);
  }
}

TEST(Nearest, DescentStaysOnItsOwnSideOfABlade) {
  const Model model = load_model(path_of("wing"));
  const CadParameters upper = closest_points_near(model, {0.25, 0.2, 0}, {}).at(0).parameters;
  const Vec3 nearer_the_lower{0.25, -0.02, 0};
  EXPECT_LT(closest_points_near(model, nearer_the_lower, {}).at(0).point[1], 0);
  const ClosestPoint closest = descend(model, upper, nearer_the_lower);
  EXPECT_GT(closest.point[1], 0);
  EXPECT_LT(norm(cross(closest.direction, closest.point - nearer_the_lower)), 1e-13);
  EXPECT_LT(descend(model, closest.parameters, closest.point).distance, 1e-14);
}

TEST(Nearest, GivesTheCurvatureOfASphere) {
  const Model model = load_model(path_of("shell"));
  const ClosestPoint closest = closest_points_near(model, {2, 2, 2}, {}).at(0);
  const Vec3 along = normalised(cross(closest.direction, {1, 2, 0}));
  EXPECT_LT(distance(curvature_at(model, closest.parameters, along), -closest.point / 16), 1e-13);
}

TEST(Trim, TellsAHoleFromTheFaceRoundIt) {
  const std::vector<Uv> outline = join_loop({{{0, 0}, {4, 0}}, {{4, 4}, {0, 4}}, {{4, 1e-9}, {4, 4}}});
  const Trim trim({outline, {{1, 1}, {3, 1}, {3, 3}, {1, 3}}});
  EXPECT_TRUE(trim.holds({0.5, 2}));
  EXPECT_TRUE(trim.holds({0.5, 1})) << "level with a corner";
  EXPECT_FALSE(trim.holds({2, 2}));
  EXPECT_FALSE(trim.holds({-1, 2}));
  EXPECT_FALSE(trim.holds({2, 5}));
  EXPECT_TRUE(trim.may_meet({{{0.9, 2.5}, {1.5, 2.5}}}));
  EXPECT_FALSE(trim.may_meet({{{5, 6}, {1, 2}}}));
}

TEST(BoxTree, VisitsFewOfManyBoxesToFindTheNearest) {
  std::mt19937 random(3);
  const Box unit{{0, 0, 0}, {1, 1, 1}};
  std::vector<Box> boxes(20000);
  for (Box& box : boxes) extend(box, random_point(random, unit));
  const BoxTree tree(boxes);
  for (int i = 0; i < 20; ++i) {
    const Vec3 point = random_point(random, unit);
    double reach = Box::far;
    int visits = 0;
    tree.search(point, reach, [&](std::int32_t item) {
      reach = distance(point, boxes[item].low);
      ++visits;
    });
    double least = Box::far;
    for (const Box& box : boxes) least = std::min(least, distance(point, box.low));
    EXPECT_EQ(reach, least);
    EXPECT_LT(visits, 20);
  }
}

}  // namespace
}  // namespace curvet::cad
