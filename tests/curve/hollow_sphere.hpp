#pragma once

#include "curvet/curve/schedule.hpp"
#include "curvet/io/io.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::test {

/// A mesh of tests/data between spheres of radius 1 and 4, ready for a solve at degree 2.
struct HollowSphere {
  explicit HollowSphere(const std::string& name, const CurveOptions& options = {}, MPI_Comm comm = MPI_COMM_SELF)
      : mesh(tidy_mesh(name)),
        model(load_model(CURVET_TEST_DATA "/" + name + "/model.step")),
        boundary(classify(MPI_COMM_SELF, mesh, model, {})),
        problem(share_out(comm, mesh), {&model, &boundary}, options),
        iterate(make_iterate(problem, 2)) {}

  static Mesh tidy_mesh(const std::string& name) {
    Mesh read = read_mesh(CURVET_TEST_DATA "/" + name + "/mesh.msh");
    tidy(read, name);
    return read;
  }

  [[nodiscard]] Vec3 position(const Tie& tie, const Field<double>& u) const {
    return tie.rest + problem.body.length * vec3(u[tie.node]);
  }

  /// From the nearer sphere, over L, without the CAD kernel.
  [[nodiscard]] double true_gap(const Tie& tie, const Field<double>& u) const {
    const double radius = norm(position(tie, u));
    return std::min(std::abs(radius - 1), std::abs(radius - 4)) / problem.body.length;
  }

  Mesh mesh;
  Model model;
  Boundary boundary;
  Problem problem;
  Iterate iterate;
  Hooks hooks{[](const Schedule&, const Iterate&) {}, [] {}, [](const Step&) {}};
};

}  // namespace curvet::test
