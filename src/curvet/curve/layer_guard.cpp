#include "curvet/curve/layer_guard.hpp"

#include <algorithm>

#include "curvet/base/error.hpp"

namespace curvet {
namespace {

std::vector<Index> stacked_cells(std::span<const LayerCut> cuts) {
  std::vector<Index> cells;
  for (const LayerCut& cut : cuts) {
    for (const CutElement& cell : cut.cells) {
      if (cell.in_stack) cells.push_back(cell.origin);
    }
  }
  return cells;
}

Index closed_risers(std::span<const LayerCut> cuts) {
  Index count = 0;
  for (const LayerCut& cut : cuts) count += cut.closed_risers;
  return count;
}

/// A stack that has lost its top cell would pass for a place where the layer closes.
bool keeps_layers(const Run& run, const Mesh& mesh, std::span<const LayerCut> before) {
  try {
    return closed_risers(plan_layer_cuts(mesh, run.options.split_layers, run.mesh_name)) <= closed_risers(before);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

RepairCounts repair_keeping_layers(const Run& run, PlacedMesh& linear, std::span<const Index> poor_cells) {
  const std::vector<LayerCut> cuts = plan_layer_cuts(linear.mesh, run.options.split_layers, run.mesh_name);
  const RepairOptions options{run.options.keep_vertices, run.options.method != Method::paper, run.options.degree,
                              stacked_cells(cuts)};
  const auto change = [&] {
    return poor_cells.empty() ? repair(run.comm, linear.mesh, linear.boundary, *run.model, options)
                              : repair_near(linear.mesh, linear.boundary, *run.model, options, poor_cells);
  };
  if (options.stacked.empty()) return change();
  PlacedMesh before = linear;
  const RepairCounts counts = change();
  if (counts.total() == 0 || keeps_layers(run, linear.mesh, cuts)) return counts;
  linear = std::move(before);
  run.watcher.on_note("Repair is left out, as it would break up the layer that is to be split.");
  return {};
}

}  // namespace curvet
