#include "curvet/curving/method/even_nodes.hpp"

#include "curvet/curving/result/surface_figures.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr double notable_error = 0.5;  // of the bounds; the nodes of better faces are left to the energy
constexpr double gentle_sag =
    0.06;  // over a face's size: an arc of 27 degrees. On a nose, projecting spaces nodes badly.

}  // namespace

Field<double> with_even_nodes(const Problem& problem, const Iterate& iterate) {
  const fem::DofMap& dofs = *iterate.dofs;
  const mesh::Mesh& linear = *problem.partition.mesh;
  const double length = problem.reference.length;
  const std::vector<boundary::SurfaceError> errors = measure_surface(problem, iterate);
  Field<double> even = iterate.u;
  Index face = 0;
  for (const mesh::Block& block : linear.faces) {
    const element::Matrix weights = element::interpolation(block.shape, 1, dofs.degree());
    for (const Index end = face + block.size(); face < end; ++face) {
      if (excess(errors[face], surface_bounds(problem.options)) < notable_error) continue;
      const std::vector<std::int32_t> nodes = fem::face_nodes(dofs, face);
      for (int n = weights.columns; n < weights.rows; ++n) {
        if (nodes[n] < 0 || iterate.condition.constraint_of[nodes[n]] < 0) continue;
        // A rank that has a node has the corners that it lies between.
        Nodal<double> between{};
        for (int corner = 0; corner < weights.columns; ++corner) {
          if (weights(n, corner) != 0) between += weights(n, corner) * iterate.u[nodes[corner]];
        }
        Constraint constraint = iterate.condition.constraints[iterate.condition.constraint_of[nodes[n]]];
        const Vec3 on_chord = constraint.rest + length * vec3(between);
        const Vec3 point =
            boundary::project(*problem.geometry.boundary, *problem.geometry.model, constraint.classification, on_chord);
        if (distance(point, on_chord) < gentle_sag * length * constraint.size)
          even[nodes[n]] = nodal((point - constraint.rest) / length);
      }
    }
  }
  fem::update_ghosts(dofs.halo, even);
  return even;
}

}  // namespace curvet::curving::inline method
