#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <BRepTools.hxx>

#include "curvet/boundary/boundary.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::test {

struct Case {
  mesh::Mesh mesh;
  cad::Model model;
  boundary::Boundary boundary;
};

inline Case placed(mesh::Mesh mesh, const cad::Model& model, const boundary::BoundaryOptions& options = {}) {
  const boundary::Boundary boundary = boundary::classify(MPI_COMM_WORLD, mesh, model, options);
  mesh.periodic = boundary::links_of(mesh, boundary.periodic);
  return {mesh, model, boundary};
}

inline cad::Model model_of(const TopoDS_Shape& shape) {
  const std::string path = testing::TempDir() + "repair_" + std::to_string(getpid()) + ".brep";
  BRepTools::Write(shape, path.c_str());
  cad::Model model = cad::load_model(path);
  std::filesystem::remove(path);
  return model;
}

/// The mesh is still tidy, and each classification leads to the CAD close by.
inline void expect_sound(const Case& each, double vertex_gap = 1e-4) {
  mesh::Mesh copy = each.mesh;
  const mesh::TidyCounts counts = mesh::tidy(copy, "repaired");
  EXPECT_EQ(counts.cells_turned + counts.cells_dropped + counts.faces_added + counts.faces_dropped, 0);
  EXPECT_EQ(counts.points_dropped, 0);
  for (Index number = 0; number < mesh::element_count(each.mesh.faces); ++number) {
    const mesh::Element face = mesh::element_at(each.mesh.faces, number);
    EXPECT_GT(dot(mesh::area_vector(each.mesh, face), mesh::area_vector(copy, mesh::element_at(copy.faces, number))),
              0);
    for (std::size_t i = 0; i < face.nodes.size(); ++i) {
      const std::size_t j = (i + 1) % face.nodes.size();
      std::vector<double> weights(face.nodes.size());
      weights[i] = weights[j] = 0.5;
      const Vec3& a = each.mesh.points[face.nodes[i]];
      const Vec3& b = each.mesh.points[face.nodes[j]];
      boundary::Classification middle = boundary::classify_point(each.boundary, each.mesh, each.model, number, weights);
      boundary::Classification end = boundary::vertex_classification(each.boundary, face.nodes[i]);
      ASSERT_LT(distance(boundary::project(each.boundary, each.model, middle, (a + b) / 2), (a + b) / 2),
                distance(a, b) / 2);
      ASSERT_LT(distance(boundary::project(each.boundary, each.model, end, a), a), vertex_gap);
    }
  }
}

}  // namespace curvet::test
