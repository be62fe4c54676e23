#include "curvet/curving/prove.hpp"

#include <stdexcept>

#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/backing.hpp"
#include "curvet/curving/result/assess.hpp"
#include "curvet/curving/result/sub_cells.hpp"
#include "curvet/curving/result/surface_figures.hpp"

namespace curvet::curving {
namespace {

void place_points(const Problem& problem, const Iterate& iterate, CurvedMesh& mesh) {
  const std::vector<Vec3> rest = fem::rest_positions(*iterate.dofs);
  mesh.points = fem::make_node_array(*iterate.dofs, [&](std::int32_t node) {
    const Vec3 point = rest[node] + problem.reference.length * vec3(iterate.u[node]);
    extend(mesh.box, point);
    return nodal(point);
  });
  for (std::size_t vertex = 0; vertex < problem.band.moving.size(); ++vertex) {
    if (!problem.band.moving[vertex]) extend(mesh.box, problem.partition.mesh->points[vertex]);
  }
  min_over(problem.partition.comm, mesh.box.low.xyz);
  max_over(problem.partition.comm, mesh.box.high.xyz);
}

/// What only rank 0 can add.
void complete(const Run& run, const Solution& solution, CurveResult& result) {
  const auto& [shared, linear, problem, iterate] = *solution.discretisation;
  auto& [mesh, report] = result;
  if (report.invalid > 0) throw std::logic_error("the curved mesh failed its last proof");
  report_surface(linear.mesh, solution.surface, run.options, report);
  mesh.surface = solution.surface;
  mesh.least_jacobian = report.jacobian_min;
  const Affine back{transposed(mesh.frame), {}};
  report.surface_place = turn(back, report.surface_place);
  for (Shortfall& place : report.shortfalls) place.position = turn(back, place.position);
  mesh.periodic = periodic_links(problem.partition.part->whole, iterate.dofs->layout,
                                 boundary::periodic_sides(linear.boundary.periodic));
  mesh.wires = boundary::sides_on_wires(linear.boundary);
  mesh.linear = linear.mesh;
  mesh.topology = {shared->connectivity, &shared->connectivity->topology};
}

}  // namespace

CurveResult prove(const Run& run, const Solution& solution) {
  const auto& [shared, linear, problem, iterate] = *solution.discretisation;
  CurveResult result{.report = run.found};
  auto& [mesh, report] = result;
  mesh.cuts = shared->cuts;
  report.steps = solution.steps;
  report.repaired = solution.repaired;
  report.matrix_bytes = solution.matrix_bytes;
  assess(problem, iterate, solution.convergence, shared->sags.of_faces, report, mesh);
  place_points(problem, iterate, mesh);
  report.nodes = mesh.points.size;
  mesh.degree = run.options.degree;
  mesh.frame = run.position.frame;
  on_root(run.comm, [&] { complete(run, solution, result); });
  count_split_mesh(run.comm, mesh, report);
  if (run.surface) remove_backing(run.comm, *run.surface, result);
  broadcast(run.comm, report);
  return result;
}

}  // namespace curvet::curving
