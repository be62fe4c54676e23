#include "curvet/curve/layer_guard.hpp"

#include <algorithm>

#include "curvet/base/error.hpp"

namespace curvet {
namespace {

bool has_stacks(const LayerCut& cut) {
  return std::ranges::any_of(cut.cells, [](const CutElement& cell) { return cell.in_stack.has_value(); });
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

RepairCounts repair_keeping_layers(const Run& run, PlacedMesh& linear, const std::function<RepairCounts()>& repair) {
  const std::vector<LayerCut> cuts = plan_layer_cuts(linear.mesh, run.options.split_layers, run.mesh_name);
  if (std::ranges::none_of(cuts, has_stacks)) return repair();
  PlacedMesh before = linear;
  const RepairCounts counts = repair();
  if (counts.total() == 0 || keeps_layers(run, linear.mesh, cuts)) return counts;
  linear = std::move(before);
  run.watcher.on_note("Repair is left out, as it would break up the layer that is to be split.");
  return {};
}

}  // namespace curvet
