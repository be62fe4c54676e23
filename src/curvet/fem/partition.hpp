#pragma once

#include <mpi.h>

#include <memory>
#include <vector>

#include "curvet/fem/band.hpp"
#include "curvet/fem/mesh_part.hpp"

namespace curvet::fem {

/// The kernels take this many cells at a time, one in each vector lane.
inline constexpr int batch_size = 16;

/// The local cells that this many cells fill, in whole batches.
inline std::int32_t padded(std::int32_t cells) { return (cells + batch_size - 1) / batch_size * batch_size; }

/// One rank's cells of one shape, with neighbours in space close together.
struct PartitionBlock {
  element::Shape shape;
  std::int32_t first = 0;           ///< Where the block starts in arrays with an entry for each local cell.
  std::vector<std::int32_t> cells;  ///< Their numbers in the rank's part of the mesh.
  std::int32_t border = 0;          ///< The cells that touch another rank's. They come first.

  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(cells.size()); }
  [[nodiscard]] std::int32_t padded_size() const { return padded(size()); }
  [[nodiscard]] std::int32_t batches() const { return padded_size() / batch_size; }
  /// Local cells past the end repeat the last cell.
  [[nodiscard]] std::int32_t cell_at(std::int32_t local_cell) const {
    return cells[local_cell < size() ? local_cell : size() - 1];
  }
};

/// The cells that one rank works on: its own in a part of a mesh, or those of them in a band.
struct Partition {
  std::shared_ptr<const MeshPart> part;
  MPI_Comm comm = part->comm;
  const mesh::Mesh* mesh = part->mesh.get();
  const mesh::Topology& topology = part->topology();
  const mesh::Columns& columns = part->connectivity->columns;
  std::vector<std::int32_t> owners;    ///< The rank that owns each entity of these cells.
  std::vector<PartitionBlock> blocks;  ///< One for each block of the whole mesh; it may be empty.
  std::int32_t padded_size = 0;        ///< Over all blocks.
};

/// All the rank's own cells. Collective.
Partition own_cells(std::shared_ptr<const MeshPart> of_mesh);

/// The same for a mesh that rank 0 has, in equal shares. The mesh must outlive the result.
Partition partition_mesh(MPI_Comm comm, const mesh::Mesh& mesh);

/// The cells of the band. Each stays on its rank, and in its order there. Collective.
Partition cells_of_band(const Partition& all, const Band& band);

/// From a value for each local cell, one for each cell of the part: 1 for those that are not in the partition.
std::vector<double> at_part_cells(const Partition& partition, std::span<const double> per_cell);

}  // namespace curvet::fem
