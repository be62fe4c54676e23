#pragma once

#include <functional>

#include "curvet/curve/run.hpp"
#include "curvet/repair/repair.hpp"

namespace curvet {

/// Repair `linear`: round the `poor_cells` of a solve, or with none by the forecast. A layer of simplices that is to be
/// split changes only by whole stacks. If it is broken up all the same, the repair is undone, with a note. Throws
/// InputError if the layers could not be split before it. Collective.
RepairCounts repair_keeping_layers(const Run& run, PlacedMesh& linear, std::span<const Index> poor_cells = {});

}  // namespace curvet
