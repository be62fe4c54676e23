#include "curvet/boundary/periodic.hpp"

#include <gmock/gmock.h>

#include <numbers>

#include "curvet/base/error.hpp"
#include "curvet/boundary/summary.hpp"
#include "curvet/io/read.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/tidy.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::boundary {
namespace {

using std::numbers::pi;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// The largest distance of a copy's corner from the image of the source's.
double mismatch_of(const mesh::Mesh& mesh, const PeriodicPair& pair) {
  double most = 0;
  for (const FacePair& faces : pair.faces) {
    const mesh::Element source = mesh::element_at(mesh.faces, faces.source);
    const mesh::Element copy = mesh::element_at(mesh.faces, faces.copy);
    EXPECT_EQ(source.group, pair.source);
    EXPECT_EQ(copy.group, pair.copy);
    for (std::size_t i = 0; i < source.nodes.size(); ++i) {
      most = std::max(
          most, distance(image(pair.map, mesh.points[source.nodes[i]]), mesh.points[copy.nodes[faces.corners[i]]]));
    }
  }
  return most;
}

/// A box bent round the z axis, with "y0" and "y1" as its sides.
mesh::Mesh wedge(element::Shape shape, double angle) {
  return test::mapped(test::box_mesh(shape, {2, 6, 2}), [&](const Vec3& p) {
    return Vec3{(1 + p[0]) * std::cos(angle * p[1]), (1 + p[0]) * std::sin(angle * p[1]), p[2]};
  });
}

void rename(mesh::Mesh& mesh, const std::string& from, const std::string& to) {
  mesh.groups[mesh::face_group_named(mesh, from)].name = to;
}

TEST(Periodic, FindsTranslationsThatShareEdges) {
  const mesh::Mesh mesh = test::box_mesh(element::Shape::hex, 3);
  const std::vector<PeriodicPair> pairs = find_periodicity(mesh, {"x0:x1", "y1:y0", "z0:z1"}).pairs;
  ASSERT_EQ(pairs.size(), 3);
  EXPECT_EQ(describe(motion_of(pairs[0].map)), "moved by (1, 0, 0)");
  EXPECT_EQ(describe(motion_of(pairs[1].map)), "moved by (0, -1, 0)");
  for (const PeriodicPair& pair : pairs) {
    EXPECT_EQ(pair.faces.size(), 9);
    EXPECT_LT(mismatch_of(mesh, pair), 1e-15);
    EXPECT_LT(mismatch_of(mesh, reversed(pair)), 1e-15);
  }
}

TEST(Periodic, FindsTheTurnThoughTheSidesAreSymmetric) {
  for (const element::Shape shape : {element::Shape::hex, element::Shape::tet, element::Shape::quad}) {
    for (const double angle : {pi / 360, 0.3, pi / 2, pi, 4 * pi / 3}) {
      const mesh::Mesh mesh = wedge(shape, angle);
      const PeriodicPair pair = find_periodicity(mesh, {"y0:y1"}).pairs.at(0);
      EXPECT_LT(distance(image(pair.map, {3, 0, 2}), {3 * std::cos(angle), 3 * std::sin(angle), 2}), 1e-13) << angle;
      EXPECT_LT(mismatch_of(mesh, reversed(pair)), 1e-13);
    }
  }
}

TEST(Periodic, FindsATurnAboutAnyLine) {
  const Affine place = affine_of({normalised({1, 2, 3}), 0.7, {}, {5, -1, 2}});
  const mesh::Mesh mesh =
      test::mapped(wedge(element::Shape::prism, pi / 5), [&](const Vec3& p) { return image(place, p); });
  const Motion motion = motion_of(find_periodicity(mesh, {"y0:y1"}).pairs.at(0).map);
  EXPECT_NEAR(motion.angle, pi / 5, 1e-14);
  EXPECT_LT(distance(motion.axis, turn(place, {0, 0, 1})), 1e-13);
  EXPECT_LT(norm(cross(motion.centre - place.shift, motion.axis)), 1e-12);
}

TEST(Periodic, MakesTheTurnOfASinglePrecisionMeshExact) {
  const mesh::Mesh mesh = test::mapped(wedge(element::Shape::hex, pi / 11), [](const Vec3& p) {
    const auto rounded = [](double x) { return std::round(x * 1e7) / 1e7; };
    return Vec3{rounded(p[0]), rounded(p[1]), p[2]};
  });
  const Motion motion = motion_of(find_periodicity(mesh, {"y0:y1"}).pairs.at(0).map);
  EXPECT_NEAR(motion.angle, pi / 11, 1e-15);
  EXPECT_EQ(describe(motion), "turned by 16.3636 degrees about (0, 0, 1) through (0, 0, 0)");
}

TEST(Periodic, PairsGroupsByName) {
  mesh::Mesh mesh = test::box_mesh(element::Shape::hex, {2, 2, 3});
  rename(mesh, "x0", "periodic_a_l");
  rename(mesh, "x1", "periodic_a_r");
  rename(mesh, "y0", "PERIODIC_B_R");
  rename(mesh, "y1", "PERIODIC_B_L");
  rename(mesh, "z0", "periodic_c_l");
  const Periodicity found = find_periodicity(mesh, {});
  ASSERT_EQ(found.pairs.size(), 2);
  EXPECT_EQ(found.pairs[0].map.shift, Vec3(1, 0, 0));
  EXPECT_EQ(found.pairs[1].map.shift, Vec3(0, -1, 0));
  EXPECT_THAT(found.unmatched, testing::ElementsAre(mesh::face_group_named(mesh, "periodic_c_l")));
}

TEST(Periodic, TakesPairsFromTheFileWithOrWithoutTheirMaps) {
  mesh::Mesh mesh = io::read_mesh(CURVET_TEST_DATA "/sector/mesh.msh");
  mesh::tidy(mesh, "sector");
  rename(mesh, "periodic_0_l", "left");
  rename(mesh, "periodic_0_r", "right");
  for (int round = 0; round < 2; ++round) {
    const std::vector<PeriodicPair> pairs = find_periodicity(mesh, {}).pairs;
    ASSERT_EQ(pairs.size(), 1);
    EXPECT_EQ(mesh::label_of(mesh, pairs[0].source), "left");
    EXPECT_EQ(std::ssize(pairs[0].faces), test::group_size(mesh, "left"));
    EXPECT_NEAR(motion_of(pairs[0].map).angle, pi / 11, 1e-14);
    for (mesh::PeriodicLink& link : mesh.periodic) link.map.reset();
  }
}

TEST(Periodic, LinksGiveTheSamePairsBack) {
  mesh::Mesh mesh = wedge(element::Shape::tet, pi / 4);
  mesh.periodic = links_of(mesh, find_periodicity(mesh, {"y0:y1", "z0:z1"}).pairs);
  EXPECT_EQ(mesh.periodic.at(0).nodes.size(), 9);
  const std::vector<PeriodicPair> pairs = find_periodicity(mesh, {}).pairs;
  ASSERT_EQ(pairs.size(), 2);
  for (const PeriodicPair& pair : pairs) {
    EXPECT_EQ(std::ssize(pair.faces), test::group_size(mesh, mesh::label_of(mesh, pair.source)));
    EXPECT_LT(mismatch_of(mesh, pair), 1e-14);
  }
}

TEST(Periodic, RefusesSidesThatDoNotMatch) {
  const mesh::Mesh mesh = wedge(element::Shape::hex, 1);
  const auto refuses = [&](const std::string& asked, const std::string& cause) {
    EXPECT_THAT([&] { find_periodicity(mesh, {asked}); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  };
  refuses("x0:x1", "'x0' (12 faces) and 'x1' (12 faces) are not periodic");
  refuses("x0:y0", "'x0' (12 faces) and 'y0' (4 faces) are not periodic");
  refuses("x0:left", "no boundary group 'left'");
  refuses("x0:x0", "one group twice");
  refuses("x0", "a colon");
}

}  // namespace
}  // namespace curvet::boundary
