#include "curvet/curve/run.hpp"

#include <fmt/format.h>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/assess.hpp"
#include "curvet/curve/layer_guard.hpp"
#include "curvet/curve/pieces.hpp"
#include "curvet/repair/repair.hpp"

namespace curvet {
namespace {

constexpr int last_round = 3;

std::string describe(const RepairCounts& counts) {
  std::vector<std::string> parts;
  for (const auto& [count, what] : {std::pair{counts.splits, "split"}, std::pair{counts.flips, "flip"},
                                    std::pair{counts.collapses, "collapse"}, std::pair{counts.moves, "vertex move"}}) {
    if (count > 0) parts.push_back(fmt::format("{} {}{}", count, what, count == 1 ? "" : "s"));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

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

Solve::Solve(const Run& run, PlacedMesh placed)
    : linear(std::move(placed)),
      cuts(plan_layer_cuts(linear.mesh, run.options.split_layers, run.mesh_name)),
      problem(share_out(run.comm, linear.mesh), {run.model, &linear.boundary}, run.options),
      iterate(make_iterate(problem, run.schedule.degree)) {}

void repair_before_solve(Run& run, PlacedMesh& linear) {
  if (run.options.repair && !run.start) {
    const RepairCounts counts = repair_keeping_layers(run, linear);
    run.repair.changes = counts.total();
    if (counts.total() > 0)
      run.watcher.on_note(fmt::format("Repaired cells that did not fit the model: {}.", describe(counts)));
  }
  if (run.accept) run.accept(linear.mesh);
}

std::unique_ptr<Solve> start_solve(Run& run, PlacedMesh linear) {
  run.schedule = run.start ? run.start->schedule : Schedule{run.options.continuation ? 2 : run.options.degree};
  auto solve = std::make_unique<Solve>(run, std::move(linear));
  if (run.start && run.place) restore_checkpoint(*run.place, *run.start, solve->problem, solve->iterate);
  run.start.reset();
  return solve;
}

double quality_to_repair(const Run& run, const Mesh& mesh) {
  if (!run.options.repair || run.repair.round >= last_round) return 0;
  return element_count(mesh.cells) <= 200'000 ? 0.5 : 0.1;  // every rank goes through the whole mesh for a repair
}

std::optional<PlacedMesh> repair_cells(Run& run, const PlacedMesh& linear, std::span<const Index> cells) {
  if (cells.empty()) return std::nullopt;
  PlacedMesh changed = linear;
  const RepairCounts counts = repair_keeping_layers(run, changed, cells);
  if (counts.total() == 0) return std::nullopt;
  ++run.repair.round;
  run.repair.changes += counts.total();
  run.watcher.on_note(fmt::format("Solving again after repair near {} poor cell{}: {}.", cells.size(),
                                  cells.size() == 1 ? "" : "s", describe(counts)));
  return changed;
}

Hooks hooks_for(const Run& run, const Solve& solve) {
  return {.before_step =
              [&](const Schedule& schedule, const Iterate& iterate) {
                if (run.place) save_checkpoint(*run.place, run.repair, solve.problem, schedule, iterate);
              },
          .between_newton_steps =
              [&] {
                if (any_over(run.comm, run.watcher.should_stop && run.watcher.should_stop())) throw Interrupted();
              },
          .after_step =
              [&](const Step& step) {
                if (run.watcher.on_step) run.watcher.on_step(step);
              }};
}

CurveResult finish_solve(const Run& run, Solve& solve, const Ending& ending) {
  Problem& problem = solve.problem;
  CurveResult result;
  result.mesh.cuts = std::move(solve.cuts);
  result.report.steps = run.schedule.steps;
  result.report.repaired = run.repair.changes;
  result.report.matrix_bytes = problem.solver->bytes();
  problem.solver.reset();
  weigh_by_volume(problem.body);
  update_ghosts(solve.iterate.space->halo, solve.iterate.u);  // what is proven must be what the owners write
  assess(problem, solve.iterate, ending, result.report, result.mesh);
  if (result.report.invalid > 0) throw std::logic_error("the curved mesh failed its last proof");
  place_points(problem, solve.iterate, result.mesh);
  result.report.nodes = result.mesh.points.size;
  result.mesh.degree = run.options.degree;
  result.mesh.periodic = periodic_links(problem.share, solve.iterate.space->layout, solve.linear.boundary.periodic);
  result.mesh.linear = solve.linear.mesh;
  result.mesh.skeleton = std::move(problem.share.skeleton);
  count_split_mesh(run.comm, result.mesh, result.report);
  return result;
}

}  // namespace curvet
