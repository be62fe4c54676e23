#pragma once

#include <cstdint>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::mesh {

/// The chains of short edges that stand on one another in a boundary layer. Any other vertex is a column by itself.
struct Columns {
  std::vector<std::int32_t> column;  ///< For each vertex: the vertex of the whole mesh at which its column starts.
  std::vector<std::int32_t> level;   ///< For each vertex: the number of edges from there.
  std::vector<std::int32_t> length;  ///< For each vertex: the number of edges in its column.
  std::vector<float> height;         ///< For each vertex: the way from there, each edge over the width of its cells.
};
CURVET_MEMBERS(Columns, column, level, length, height)

Columns find_columns(const Mesh& mesh, const Entities& edges);

/// A well-mixed number for a vertex's column, so that sums of them identify sets of columns.
std::uint64_t column_key(const Columns& columns, Index vertex);

/// The same number for the cells that stand on one another in a layer, and 0 for a cell with no edge in a column.
std::uint64_t stack_key(const Columns& columns, const Element& cell);

}  // namespace curvet::mesh
