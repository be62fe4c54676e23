#pragma once

#include <mpi.h>

#include <vector>

#include "curvet/mesh/columns.hpp"
#include "curvet/mesh/skeleton.hpp"

namespace curvet {

/// The kernels take this many cells at a time, one in each vector lane.
inline constexpr int batch_size = 16;

/// The lanes that this many cells fill, in whole batches.
inline std::int32_t lanes_for(std::int32_t cells) { return (cells + batch_size - 1) / batch_size * batch_size; }

/// One rank's cells of one shape, with neighbours in space close together.
struct ShareBlock {
  Shape shape;
  std::int32_t first = 0;           ///< Where the block starts in arrays with an entry for each lane.
  std::vector<std::int32_t> cells;  ///< Their numbers in the whole mesh.
  std::int32_t border = 0;          ///< The cells that touch another rank's. They come first.

  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(cells.size()); }
  [[nodiscard]] std::int32_t lanes() const { return lanes_for(size()); }
  [[nodiscard]] std::int32_t batches() const { return lanes() / batch_size; }
  /// Lanes past the end repeat the last cell.
  [[nodiscard]] std::int32_t in_lane(std::int32_t lane) const { return cells[lane < size() ? lane : size() - 1]; }
};

/// One rank's share of a linear mesh that every rank holds whole. The mesh must outlive it.
struct Share {
  MPI_Comm comm;
  const Mesh* mesh;
  Skeleton skeleton;
  Columns columns;
  std::vector<std::int32_t> owners;  ///< The rank that owns each part of the skeleton.
  std::vector<ShareBlock> blocks;    ///< One for each block of the mesh; it may be empty.
  std::int32_t lanes = 0;            ///< Over all blocks.
};

/// Collective.
Share share_out(MPI_Comm comm, const Mesh& mesh);

/// Those of the cells that have one of these vertices. Each stays on its rank, and in its order there. Collective.
Share cells_round(const Share& whole, const std::vector<bool>& vertices);

inline int rank_with_cell(const Share& share, Index cell) { return share.owners[share.skeleton.first_cell + cell]; }

/// From a value for each lane, one for each cell of the whole mesh, on every rank. Collective.
std::vector<double> gather_cells(const Share& share, std::span<const double> lanes);

}  // namespace curvet
