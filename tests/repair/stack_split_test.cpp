#include "curvet/repair/stack_split.hpp"

#include <gtest/gtest.h>

#include <BRepAlgoAPI_Cut.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>

#include "tests/repair/cases.hpp"
#include "tests/support/meshes.hpp"

namespace curvet::repair {
namespace {

const std::array radii{1.0, 1.0001, 1.0003, 1.001, 1.003, 2.0};
constexpr std::size_t layer_levels = 5;

cad::Model hollow(int dimension) {
  if (dimension == 3) {
    const TopoDS_Shape ball = BRepPrimAPI_MakeSphere(2).Shape();
    return test::model_of(BRepAlgoAPI_Cut(ball, BRepPrimAPI_MakeSphere(1).Shape()).Shape());
  }
  BRepPrimAPI_MakeCylinder outer(2, 1);
  BRepPrimAPI_MakeCylinder inner(1, 1);
  return test::model_of(BRepAlgoAPI_Cut(outer.Cylinder().BottomFace(), inner.Cylinder().BottomFace()).Shape());
}

TEST(StackSplit, GoesThroughEveryLayerOfEachShapeAndKeepsTheirHeights) {
  for (const element::Shape shape : {element::Shape::triangle, element::Shape::quad, element::Shape::tet,
                                     element::Shape::prism, element::Shape::hex}) {
    SCOPED_TRACE(element::info(shape).name);
    test::Case each = test::placed(test::shell_mesh(shape, 4, radii), hollow(element::info(shape).dimension));
    const mesh::Mesh before = each.mesh;
    EditableMesh editable(each.mesh, each.boundary, each.model);
    CostModel costs(editable, {.split_stacks = true}, 0);
    Id number = 0;
    while (norm(editable.vertex(editable.face(number).storage[0]).point) > 1.5) ++number;
    const Face face = editable.face(number);
    const std::array edge{face.storage[0], face.storage[1]};
    const Vec3 middle = (before.points[edge[0]] + before.points[edge[1]]) / 2;

    const std::vector<NewColumn> columns = split_through_stack(costs, {edge, face.constraint});
    ASSERT_FALSE(columns.empty());
    EXPECT_EQ(columns.size() > 1, shape == element::Shape::hex);  // a split of quads runs on round the sphere
    EXPECT_LT(distance(editable.vertex(columns[0].vertices[0]).point, middle), 1e-12);
    for (const NewColumn& column : columns) {
      ASSERT_GE(column.vertices.size(), layer_levels);
      const Vec3 foot = editable.vertex(column.vertices[0]).point;
      for (std::size_t level = 0; level < layer_levels; ++level) {
        const double height = distance(editable.vertex(column.vertices[level]).point, foot);
        EXPECT_NEAR(column.stretch * height, radii[level] - 1, 1e-9);
      }
    }

    EXPECT_GT(editable.finish().splits, 0);
    EXPECT_GT(test::group_size(each.mesh, "inner"), test::group_size(before, "inner"));
    EXPECT_EQ(each.mesh.cells.size(), 1);
    EXPECT_NEAR(test::linear_volume(each.mesh), test::linear_volume(before), 1e-9);
    test::expect_sound(each, 2.01 * (1 - std::cos(M_PI / 16)));  // new feet are on chords, of the outer sphere too
  }
}

}  // namespace
}  // namespace curvet::repair
