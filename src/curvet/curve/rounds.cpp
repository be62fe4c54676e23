#include "curvet/curve/rounds.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/repair/repair.hpp"

namespace curvet {
namespace {

constexpr int last_round = 3;

/// The quality below which a cell is worth another solve. That of a large mesh costs too much for a mere blemish.
double wanted_quality(const Mesh& mesh) { return element_count(mesh.cells) <= 200'000 ? 0.5 : 0.1; }

/// The cells that keep the boundary off the CAD, or else the poor ones; worst first.
std::vector<Index> cells_to_repair(const CurveResult& result) {
  const CurvedMesh& mesh = result.mesh;
  const bool is_short = !result.report.shortfalls.empty();
  std::vector<Index> cells;
  for (Index cell = 0; cell < std::ssize(mesh.quality); ++cell) {
    const bool holds_back = is_short && (mesh.jacobian[cell] < 0.01 || mesh.gap[cell] > 0.3 * result.report.gap_max);
    if (holds_back || mesh.quality[cell] < wanted_quality(mesh.linear)) cells.push_back(cell);
  }
  return cells;
}

/// A result on the CAD beats one that is not, and a much smaller gap beats a higher quality.
bool is_better(const Report& next, const Report& best) {
  if (next.converged != best.converged) return next.converged;
  if (!next.converged && std::abs(std::log(next.gap_max / best.gap_max)) > 1) return next.gap_max < best.gap_max;
  return next.quality_min > best.quality_min + 0.01;
}

std::string describe(const RepairCounts& counts) {
  std::vector<std::string> parts;
  for (const auto& [count, what] : {std::pair{counts.splits, "split"}, std::pair{counts.flips, "flip"},
                                    std::pair{counts.collapses, "collapse"}, std::pair{counts.moves, "vertex move"}}) {
    if (count > 0) parts.push_back(fmt::format("{} {}{}", count, what, count == 1 ? "" : "s"));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

}  // namespace

CurveResult solve_in_rounds(MPI_Comm comm, CurveInput& input, Boundary& boundary, const CurveOptions& options,
                            const Watcher& watcher, Saving saving, const std::function<void(const Mesh&)>& accept) {
  Mesh& mesh = input.mesh;
  const RepairOptions how{options.keep_vertices};
  if (options.repair && !saving.start) {
    const RepairCounts counts = repair(comm, mesh, boundary, input.model, how);
    saving.repair.changes = counts.total();
    if (counts.total() > 0)
      watcher.on_note(fmt::format("Repaired cells that did not fit the model: {}.", describe(counts)));
  }
  if (accept) accept(mesh);

  std::optional<CurveResult> best;
  for (;; ++saving.repair.round) {
    std::vector<LayerCut> cuts = plan_layer_cuts(mesh, options.split_layers, input.mesh_name);
    CurveResult result = solve_mesh(comm, mesh, {&input.model, &boundary}, options, watcher, saving, std::move(cuts));
    saving.start.reset();
    result.report.repaired = saving.repair.changes;
    const std::vector<Index> cells = cells_to_repair(result);
    const bool gained = !best || is_better(result.report, best->report);
    if (gained) best = std::move(result);
    if (!options.repair || cells.empty() || saving.repair.round == last_round || (!gained && best->report.converged))
      break;

    const RepairCounts counts = repair_near(mesh, boundary, input.model, how, cells);
    if (counts.total() == 0) break;
    saving.repair.changes += counts.total();
    watcher.on_note(fmt::format("Solving again after repair near {} poor cell{}: {}.", cells.size(),
                                cells.size() == 1 ? "" : "s", describe(counts)));
  }
  if (best->report.repaired != saving.repair.changes)
    watcher.on_note("That repair did not help; the result before it is kept.");
  return std::move(*best);
}

}  // namespace curvet
