#pragma once

#include "curvet/curving/run.hpp"
#include "curvet/io/read.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::test {

inline curving::Problem whole_problem(MPI_Comm comm, const mesh::Mesh& mesh, curving::Geometry geometry,
                                      const curving::CurveOptions& options = {}) {
  const fem::Partition partition = fem::partition_mesh(comm, mesh);
  return {partition, curving::make_boundary_part(*partition.part, geometry, options), options};
}

/// A mesh of tests/data between spheres of radius 1 and 4, ready for a solve at degree 2.
struct HollowSphere {
  explicit HollowSphere(const std::string& name, const curving::CurveOptions& options = {},
                        MPI_Comm comm = MPI_COMM_SELF)
      : mesh(tidy_mesh(name)),
        model(cad::load_model(CURVET_TEST_DATA "/" + name + "/model.step")),
        boundary(boundary::classify(MPI_COMM_SELF, mesh, model, {})),
        problem(whole_problem(comm, mesh, {&model, &boundary}, options)),
        iterate(curving::make_iterate(problem, 2)),
        run{comm, model, name, options} {}

  static mesh::Mesh tidy_mesh(const std::string& name) {
    mesh::Mesh read = io::read_mesh(CURVET_TEST_DATA "/" + name + "/mesh.msh");
    mesh::tidy(read, name);
    return read;
  }

  [[nodiscard]] Vec3 position(const curving::Constraint& constraint, const Field<double>& u) const {
    return constraint.rest + problem.reference.length * vec3(u[constraint.node]);
  }

  /// From the nearer sphere, over L, without the CAD kernel.
  [[nodiscard]] double true_gap(const curving::Constraint& constraint, const Field<double>& u) const {
    const double radius = norm(position(constraint, u));
    return std::min(std::abs(radius - 1), std::abs(radius - 4)) / problem.reference.length;
  }

  mesh::Mesh mesh;
  cad::Model model;
  boundary::Boundary boundary;
  curving::Problem problem;
  curving::Iterate iterate;
  curving::Run run;
};

}  // namespace curvet::test
