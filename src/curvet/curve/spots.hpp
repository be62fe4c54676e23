#pragma once

#include <vector>

#include "curvet/mesh/share.hpp"

namespace curvet {

/// A few cells that are hard to curve, with their neighbours. No spot's core touches the cells of another spot.
struct Spot {
  std::vector<std::int32_t> cells;  ///< Their numbers in the whole mesh, ascending.
  std::vector<bool> in_core;        ///< For each. Only the core's nodes move; the other cells lie round it.
};

struct HardCell {
  std::int32_t cell;
  bool stubborn = false;  ///< It needs more room.
};

/// The core has the `hard` cells, and those that have `shared` corners or more in the same columns as theirs. Beside
/// a stubborn cell one corner is enough.
std::vector<Spot> find_spots(const Share& share, std::span<const HardCell> hard, int shared);

/// A spot's cells as a mesh of their own, in the same order and without faces.
Mesh mesh_of(const Spot& spot, const Mesh& whole);

}  // namespace curvet
