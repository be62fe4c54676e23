#include "curvet/fem/partition.hpp"

#include <algorithm>
#include <limits>

#include "curvet/base/parallel.hpp"
#include "curvet/fem/graph_partition.hpp"

namespace curvet::fem {
namespace {

/// Layer cells have the first claim, so that all of a column goes to one rank. Then the lowest rank wins.
std::vector<std::int32_t> find_owners(const Partition& partition) {
  const int rank = rank_of(partition.comm);
  const int size = size_of(partition.comm);
  std::vector<std::int32_t> owners(partition.topology.size(), size == 1 ? 0 : 2 * size + rank);
  if (size == 1) return owners;
  for (const PartitionBlock& block : partition.blocks) {
    for (const std::int32_t cell : std::span(block.cells).first(block.border)) {
      const bool in_layer = mesh::stack_key(partition.columns, mesh::element_at(partition.mesh->cells, cell)) != 0;
      const mesh::ElementEntities entities = mesh::entities_of_cell(partition.topology, *partition.mesh, cell);
      for (const std::int32_t entity : entities.all())
        owners[entity] = std::min(owners[entity], in_layer ? rank : size + rank);
    }
  }
  partition.part->shared_entities.min(owners);
  for (std::int32_t& owner : owners) owner %= size;
  return owners;
}

/// The place along a Z-order curve through the box.
std::uint64_t curve_position(const Box& box, const Vec3& point) {
  constexpr int bits = 21;
  const double scale = ((1 << bits) - 1) / diagonal(box);
  std::uint64_t position = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const auto steps = static_cast<std::uint64_t>(std::max(0.0, (point[axis] - box.low[axis]) * scale));
    for (int bit = 0; bit < bits; ++bit) position |= ((steps >> bit) & 1) << (3 * bit + axis);
  }
  return position;
}

}  // namespace

Partition own_cells(std::shared_ptr<const MeshPart> of_mesh) {
  Partition partition{std::move(of_mesh)};
  const MeshPart& part = *partition.part;
  std::int32_t cell = 0;
  for (const ShapeCount& block : part.size.blocks) {
    PartitionBlock& mine = partition.blocks.emplace_back(PartitionBlock{block.shape, partition.padded_size});
    std::vector<std::pair<std::uint64_t, std::int32_t>> order;
    for (; cell < std::ssize(part.places); ++cell) {
      const mesh::Element each = mesh::element_at(part.mesh->cells, cell);
      if (each.shape != block.shape) break;
      if (!part.owns_cell(cell)) continue;
      const bool on_border = part.places[cell] == CellPlace::border;
      mine.border += on_border ? 1 : 0;
      order.emplace_back((on_border ? 0 : 1ULL << 63) | curve_position(part.size.box, mesh::centre(*part.mesh, each)),
                         cell);
    }
    std::ranges::sort(order);
    for (const auto& [position, number] : order) mine.cells.push_back(number);
    partition.padded_size += mine.padded_size();
  }
  partition.owners = find_owners(partition);
  return partition;
}

Partition partition_mesh(MPI_Comm comm, const mesh::Mesh& mesh) {
  WholeMesh whole{&mesh};
  on_root(comm, [&] {
    whole.connectivity = find_connectivity(mesh);
    whole.ranks = assign_ranks(size_of(comm), mesh, *whole.connectivity, {});
  });
  return own_cells(distribute(comm, std::move(whole)));
}

Partition cells_of_band(const Partition& all, const Band& band) {
  Partition partition{all.part};
  for (const PartitionBlock& block : all.blocks) {
    PartitionBlock& mine = partition.blocks.emplace_back(PartitionBlock{block.shape, partition.padded_size});
    for (std::int32_t i = 0; i < block.size(); ++i) {
      if (!band.bends(mesh::element_at(all.mesh->cells, block.cells[i]))) continue;
      mine.cells.push_back(block.cells[i]);
      mine.border += i < block.border ? 1 : 0;
    }
    partition.padded_size += mine.padded_size();
  }
  partition.owners = find_owners(partition);
  return partition;
}

std::vector<double> at_part_cells(const Partition& partition, std::span<const double> per_cell) {
  std::vector<double> values(partition.part->places.size(), 1.0);
  for (const PartitionBlock& block : partition.blocks) {
    for (std::int32_t i = 0; i < block.size(); ++i) values[block.cells[i]] = per_cell[block.first + i];
  }
  return values;
}

}  // namespace curvet::fem
