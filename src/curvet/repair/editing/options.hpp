#pragma once

#include <vector>

#include "curvet/boundary/surface_error.hpp"

namespace curvet::repair::inline editing {

struct RepairOptions {
  bool keep_vertices = false;  ///< No vertex of the mesh may move or vanish.
  bool split_stacks = false;   ///< Faces under layers may be split, with all that stands on them,
  int degree = 2;              ///< if this degree cannot follow them.
  std::vector<Index> stacked;  ///< Simplices of a layer that is to be split later. They change only with their stacks.
  bool keep_faces = false;     ///< Faces may only be split, as they have been refined for a bound.
};

struct Refinement {
  boundary::SurfaceError bounds;
  Index most_cells = 0;
  std::vector<Index> missed;  ///< Faces that a solve has left outside the bounds. They are split whatever the estimate.
};

struct RepairCounts {
  Index splits = 0;     ///< Edges, cells or stacks of cells that were divided.
  Index flips = 0;      ///< Groups of cells that were joined up in another way.
  Index collapses = 0;  ///< Vertices that were merged with a neighbour.
  Index moves = 0;      ///< Moves of a vertex.

  /// 0 if the mesh is untouched.
  [[nodiscard]] Index total() const { return splits + flips + collapses + moves; }
};

inline RepairCounts& operator+=(RepairCounts& sum, const RepairCounts& more) {
  return sum = {sum.splits + more.splits, sum.flips + more.flips, sum.collapses + more.collapses,
                sum.moves + more.moves};
}

}  // namespace curvet::repair::inline editing
