#pragma once

#include <mpi.h>

#include <memory>
#include <vector>

#include "curvet/fem/band.hpp"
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

/// How the cells of a mesh join. All partitions of it share this.
struct Connectivity {
  mesh::Topology topology;
  mesh::Columns columns;
};

/// Collective.
std::shared_ptr<const Connectivity> find_connectivity(MPI_Comm comm, const mesh::Mesh& mesh);

/// One rank's part of a linear mesh that every rank holds whole. The mesh must outlive it.
struct Partition {
  MPI_Comm comm;
  const mesh::Mesh* mesh;
  std::shared_ptr<const Connectivity> connectivity;
  const mesh::Topology& topology = connectivity->topology;
  const mesh::Columns& columns = connectivity->columns;
  std::vector<std::int32_t> owners;    ///< The rank that owns each entity of the topology.
  std::vector<PartitionBlock> blocks;  ///< One for each block of the mesh; it may be empty.
  std::int32_t padded_size = 0;        ///< Over all blocks.
};

/// The ranks get equal shares of the band. Collective.
Partition partition_mesh(MPI_Comm comm, const mesh::Mesh& mesh, std::shared_ptr<const Connectivity> connectivity,
                         const Band& band);

inline Partition partition_mesh(MPI_Comm comm, const mesh::Mesh& mesh) {
  return partition_mesh(comm, mesh, find_connectivity(comm, mesh), {});
}

/// The cells of the band. Each stays on its rank, and in its order there. Collective.
Partition cells_of_band(const Partition& whole, const Band& band);

inline int rank_with_cell(const Partition& partition, Index cell) {
  return partition.owners[partition.topology.first_cell + cell];
}

/// From a value for each local cell, one for each cell of the whole mesh, on every rank. It is `elsewhere` for a cell
/// that no rank has. Collective.
std::vector<double> gather_cells(const Partition& partition, std::span<const double> per_cell, double elsewhere = 1);

}  // namespace curvet::fem
