#include "curvet/curving/repair.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/repair/repair.hpp"

namespace curvet::curving {
namespace {

constexpr int most_rounds = 3;  // after a solve; each costs a new partition and multigrid
// Every rank goes through the whole mesh in a round, so a large mesh gets one only for very poor cells.
constexpr Index most_cells_of_a_small_mesh = 200'000;
constexpr double poor_quality = 0.5;
constexpr double very_poor_quality = 0.1;

std::string describe(const repair::RepairCounts& counts) {
  std::vector<std::string> parts;
  for (const auto& [count, what] : {std::pair{counts.splits, "split"}, std::pair{counts.flips, "flip"},
                                    std::pair{counts.collapses, "collapse"}, std::pair{counts.moves, "vertex move"}}) {
    if (count > 0) parts.push_back(fmt::format("{} {}{}", count, what, count == 1 ? "" : "s"));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

std::vector<Index> stacked_cells(std::span<const layers::LayerCut> cuts) {
  std::vector<Index> cells;
  for (const layers::LayerCut& cut : cuts) {
    for (const layers::CutElement& cell : cut.cells) {
      if (cell.in_stack) cells.push_back(cell.origin);
    }
  }
  return cells;
}

Index closed_risers(std::span<const layers::LayerCut> cuts) {
  Index count = 0;
  for (const layers::LayerCut& cut : cuts) count += cut.closed_risers;
  return count;
}

/// A stack that has lost its top cell would pass for a place where the layer closes.
bool keeps_layers(const Run& run, const mesh::Mesh& mesh, std::span<const layers::LayerCut> before) {
  try {
    return closed_risers(layers::plan_layer_cuts(mesh, run.options.split_layers, run.mesh_name)) <=
           closed_risers(before);
  } catch (const InputError&) {
    return false;
  }
}

/// Repair round the `poor_cells` of a solve, or with none by the quality estimate. A layer of simplices that is to be
/// split changes only by whole stacks. If it is broken up all the same, the repair is undone. Throws InputError if the
/// layers could not be split before it.
repair::RepairCounts repair_keeping_layers(Run& run, ClassifiedMesh& linear, std::span<const Index> poor_cells = {}) {
  const std::vector<layers::LayerCut> cuts =
      layers::plan_layer_cuts(linear.mesh, run.options.split_layers, run.mesh_name);
  const repair::RepairOptions options{run.options.keep_vertices, run.options.method != Method::paper,
                                      run.options.degree, stacked_cells(cuts)};
  const auto change = [&] {
    return poor_cells.empty() ? repair::repair_mesh(run.comm, linear.mesh, linear.boundary, *run.model, options)
                              : repair::repair_near(linear.mesh, linear.boundary, *run.model, options, poor_cells);
  };
  if (options.stacked.empty()) return change();
  ClassifiedMesh before = linear;
  const repair::RepairCounts counts = change();
  if (counts.total() == 0 || keeps_layers(run, linear.mesh, cuts)) return counts;
  linear = std::move(before);
  note(run, "Repair is left out, as it would break up the layer that is to be split.");
  return {};
}

}  // namespace

ClassifiedMesh repair(Run& run, ClassifiedMesh linear) {
  if (!run.options.repair || run.start) return linear;
  const repair::RepairCounts counts = repair_keeping_layers(run, linear);
  run.repair.changes = counts.total();
  if (counts.total() > 0) note(run, fmt::format("Repaired cells that did not fit the model: {}.", describe(counts)));
  return linear;
}

double quality_to_repair(const Run& run, const mesh::Mesh& mesh) {
  if (!run.options.repair || run.repair.round >= most_rounds) return 0;
  return mesh::element_count(mesh.cells) <= most_cells_of_a_small_mesh ? poor_quality : very_poor_quality;
}

std::optional<ClassifiedMesh> repair_cells(Run& run, const ClassifiedMesh& linear, std::span<const Index> cells) {
  if (cells.empty()) return std::nullopt;
  ClassifiedMesh changed = linear;
  const repair::RepairCounts counts = repair_keeping_layers(run, changed, cells);
  if (counts.total() == 0) return std::nullopt;
  ++run.repair.round;
  run.repair.changes += counts.total();
  note(run, fmt::format("Solving again after repair near {} poor cell{}: {}.", cells.size(),
                        cells.size() == 1 ? "" : "s", describe(counts)));
  return changed;
}

}  // namespace curvet::curving
