#pragma once

#include <mpi.h>

#include <vector>

#include "curvet/mesh/columns.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet::fem {

/// The kernels take this many cells at a time, one in each vector lane.
inline constexpr int batch_size = 16;

/// The local cells that this many cells fill, in whole batches.
inline std::int32_t padded(std::int32_t cells) { return (cells + batch_size - 1) / batch_size * batch_size; }

/// One rank's cells of one shape, with neighbours in space close together.
struct PartitionBlock {
  element::Shape shape;
  std::int32_t first = 0;           ///< Where the block starts in arrays with an entry for each local cell.
  std::vector<std::int32_t> cells;  ///< Their numbers in the whole mesh.
  std::int32_t border = 0;          ///< The cells that touch another rank's. They come first.

  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(cells.size()); }
  [[nodiscard]] std::int32_t padded_size() const { return padded(size()); }
  [[nodiscard]] std::int32_t batches() const { return padded_size() / batch_size; }
  /// Local cells past the end repeat the last cell.
  [[nodiscard]] std::int32_t cell_at(std::int32_t local_cell) const {
    return cells[local_cell < size() ? local_cell : size() - 1];
  }
};

/// One rank's part of a linear mesh that every rank holds whole. The mesh must outlive it.
struct Partition {
  MPI_Comm comm;
  const mesh::Mesh* mesh;
  mesh::Topology topology;
  mesh::Columns columns;
  std::vector<std::int32_t> owners;    ///< The rank that owns each entity of the topology.
  std::vector<PartitionBlock> blocks;  ///< One for each block of the mesh; it may be empty.
  std::int32_t padded_size = 0;        ///< Over all blocks.
};

/// Collective.
Partition partition_mesh(MPI_Comm comm, const mesh::Mesh& mesh);

/// Those of the cells that have one of these vertices. Each stays on its rank, and in its order there. Collective.
Partition cells_round(const Partition& whole, const std::vector<bool>& vertices);

inline int rank_with_cell(const Partition& partition, Index cell) {
  return partition.owners[partition.topology.first_cell + cell];
}

/// From a value for each local cell, one for each cell of the whole mesh, on every rank. Collective.
std::vector<double> gather_cells(const Partition& partition, std::span<const double> per_cell);

}  // namespace curvet::fem
