#pragma once

#include <functional>

#include "curvet/curve/run.hpp"
#include "curvet/repair/repair.hpp"

namespace curvet {

/// Run `repair`, which changes `linear`. It knows a layer of simplices only by its thin cells, so it is undone, with a
/// note, if it breaks up one that is to be split. Throws InputError if the layers could not be split before it.
RepairCounts repair_keeping_layers(const Run& run, PlacedMesh& linear, const std::function<RepairCounts()>& repair);

}  // namespace curvet
