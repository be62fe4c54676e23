#pragma once

#include <memory>
#include <span>
#include <vector>

#include "curvet/base/parallel.hpp"
#include "curvet/fem/halo.hpp"
#include "curvet/fem/partition.hpp"

namespace curvet::fem {

/// The nodes of one PartitionBlock.
struct DofBlock {
  int width = 0;                    ///< Nodes in a cell.
  std::vector<std::int32_t> nodes;  ///< For each local cell.
  /// For each cell and one more. Cell i is the first to use the owned nodes from fresh[i] to fresh[i + 1].
  std::vector<std::int32_t> fresh;

  [[nodiscard]] std::span<const std::int32_t> of(std::int32_t cell) const {
    return std::span(nodes).subspan(static_cast<std::size_t>(cell) * width, width);
  }
};

/// One rank's nodes at one degree: those that it owns, then its ghosts. The partition must outlive it.
struct DofMap {
  const Partition* partition;
  mesh::NodeLayout layout;
  std::int32_t owned = 0;
  std::int32_t size = 0;
  std::vector<std::int32_t> first;    ///< For each entity of the topology: its first node here, or -1.
  std::vector<std::uint16_t> places;  ///< For each owned node: its place in the first cell that uses it.
  std::vector<DofBlock> blocks;
  Halo halo;

  [[nodiscard]] int degree() const { return layout.degree; }
  [[nodiscard]] int dimension() const { return partition->mesh->dimension; }
  [[nodiscard]] MPI_Comm comm() const { return partition->comm; }
};

/// Collective. Throws InputError if a rank's nodes outgrow 32 bits.
DofMap make_dof_map(const Partition& partition, int degree);

/// The dof maps of one partition, each made when it is first asked for and kept while anyone holds it.
struct DofMaps {
  const Partition* partition;
  std::array<std::weak_ptr<const DofMap>, element::max_degree + 1> known;
};
std::shared_ptr<const DofMap> dof_map_at(DofMaps& dof_maps, int degree);

/// Call visit(local cell, nodes) for each of this rank's cells.
template <class Visit>
void for_each_cell(const DofMap& dofs, const Visit& visit) {
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const PartitionBlock& block = dofs.partition->blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) visit(block.first + cell, dofs.blocks[b].of(cell));
  }
}

/// The nodes here of one of the mesh's faces; -1 for those that this rank does not have.
std::vector<std::int32_t> face_nodes(const DofMap& dofs, Index face);

/// Each owned node's number in the whole mesh.
std::vector<Index> global_numbers(const DofMap& dofs);

/// Where each owned node lies in the linear mesh.
std::vector<Vec3> rest_positions(const DofMap& dofs);

}  // namespace curvet::fem
