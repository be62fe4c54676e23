#include "curvet/curve/solve_mesh.hpp"

#include "curvet/base/parallel.hpp"
#include "curvet/curve/assess.hpp"
#include "curvet/curve/pieces.hpp"

namespace curvet {
namespace {

void place_points(const Problem& problem, const Iterate& iterate, CurvedMesh& mesh) {
  const std::vector<Vec3> rest = rest_positions(*iterate.space);
  mesh.points = make_node_array(*iterate.space, [&](std::int32_t node) {
    const Vec3 point = rest[node] + problem.body.length * vec3(iterate.u[node]);
    extend(mesh.box, point);
    return nodal(point);
  });
  min_over(problem.share.comm, mesh.box.low.xyz);
  max_over(problem.share.comm, mesh.box.high.xyz);
}

}  // namespace

CurveResult solve_mesh(MPI_Comm comm, const Mesh& mesh, Geometry geometry, const CurveOptions& options,
                       const Watcher& watcher, const Saving& saving, std::vector<LayerCut> cuts) {
  Problem problem(comm, mesh, geometry, options);
  Schedule schedule = saving.start ? saving.start->schedule : Schedule{options.continuation ? 2 : options.degree};
  Iterate iterate = make_iterate(problem, schedule.degree);
  if (saving.start && saving.place) restore_checkpoint(*saving.place, *saving.start, problem, iterate);

  const Hooks hooks{.before_step =
                        [&](const Schedule& now, const Iterate& current) {
                          if (saving.place) save_checkpoint(*saving.place, saving.repair, problem, now, current);
                        },
                    .between_newton_steps =
                        [&] {
                          if (any_over(comm, watcher.should_stop && watcher.should_stop())) throw Interrupted();
                        },
                    .after_step =
                        [&](const Step& step) {
                          if (watcher.on_step) watcher.on_step(step);
                        }};
  const Ending ending = continue_to_end(problem, schedule, iterate, hooks);

  CurveResult result;
  result.mesh.cuts = std::move(cuts);
  result.report.steps = schedule.steps;
  result.report.matrix_bytes = problem.solver->bytes();
  problem.solver.reset();
  std::ranges::fill(problem.body.stiffness, 1.0);
  weigh_cells(problem.body);
  assess(problem, iterate, ending, result.report, result.mesh);
  if (result.report.invalid > 0) throw std::logic_error("the curved mesh failed its last proof");
  place_points(problem, iterate, result.mesh);
  result.report.nodes = result.mesh.points.size;
  result.mesh.degree = options.degree;
  result.mesh.periodic = periodic_links(problem.share, iterate.space->layout, geometry.boundary->periodic);
  result.mesh.linear = mesh;
  result.mesh.skeleton = std::move(problem.share.skeleton);
  count_split_mesh(comm, result.mesh, result.report);
  return result;
}

}  // namespace curvet
