#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <BRepTools.hxx>

#include "curvet/boundary/boundary.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::test {

struct Case {
  Mesh mesh;
  Model model;
  Boundary boundary;
};

inline Case placed(Mesh mesh, const Model& model, const BoundaryOptions& options = {}) {
  const Boundary boundary = classify(MPI_COMM_WORLD, mesh, model, options);
  mesh.periodic = links_of(mesh, boundary.periodic);
  return {mesh, model, boundary};
}

inline Model model_of(const TopoDS_Shape& shape) {
  const std::string path = testing::TempDir() + "repair_" + std::to_string(getpid()) + ".brep";
  BRepTools::Write(shape, path.c_str());
  Model model = load_model(path);
  std::filesystem::remove(path);
  return model;
}

/// The mesh is still tidy, and each anchor leads to the CAD close by.
inline void expect_sound(const Case& each, double vertex_gap = 1e-4) {
  Mesh copy = each.mesh;
  const TidyCounts counts = tidy(copy, "repaired");
  EXPECT_EQ(counts.cells_turned + counts.cells_dropped + counts.faces_added + counts.faces_dropped, 0);
  EXPECT_EQ(counts.points_dropped, 0);
  for (Index number = 0; number < element_count(each.mesh.faces); ++number) {
    const Element face = element(each.mesh.faces, number);
    EXPECT_GT(dot(area_vector(each.mesh, face), area_vector(copy, element(copy.faces, number))), 0);
    for (std::size_t i = 0; i < face.nodes.size(); ++i) {
      const std::size_t j = (i + 1) % face.nodes.size();
      std::vector<double> weights(face.nodes.size());
      weights[i] = weights[j] = 0.5;
      const Vec3& a = each.mesh.points[face.nodes[i]];
      const Vec3& b = each.mesh.points[face.nodes[j]];
      Anchor middle = anchor_at(each.boundary, each.mesh, each.model, number, weights);
      Anchor end = vertex_anchor(each.boundary, face.nodes[i]);
      ASSERT_LT(distance(project(each.boundary, each.model, middle, (a + b) / 2), (a + b) / 2), distance(a, b) / 2);
      ASSERT_LT(distance(project(each.boundary, each.model, end, a), a), vertex_gap);
    }
  }
}

}  // namespace curvet::test
