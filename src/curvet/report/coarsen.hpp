#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::report {

struct TileFigures {
  float quality = 1;
  float gap = 0;
  float angle = 0;
  float distance = 0;
  std::int32_t group = mesh::no_group;
};

struct FlatTile {
  std::array<Index, 3> corners;
  TileFigures figures;
};

/// For drawing only: merge neighbouring vertices until at most `most` triangles are left. Every region loses the same
/// share, so a fine wall in a coarse far field keeps its shape. Those that stay take on the worst figures of those
/// that go.
void coarsen_tiles(std::vector<FlatTile>& tiles, std::span<const Vec3> points, std::size_t most);

}  // namespace curvet::report
