#include "curvet/fem/partition.hpp"

#include <algorithm>
#include <limits>

#include "curvet/base/parallel.hpp"
#include "curvet/fem/graph_partition.hpp"

namespace curvet::fem {
namespace {

/// Layer cells have the first claim, so that all of a column goes to one rank. Then the lowest rank wins.
std::vector<std::int32_t> find_owners(const Partition& partition, const std::vector<std::int32_t>& ranks) {
  const mesh::Mesh& mesh = *partition.mesh;
  const int size = size_of(partition.comm);
  std::vector<std::int32_t> owners(partition.topology.size(), size == 1 ? 0 : 2 * size);
  if (size == 1) return owners;
  const Range cells = local_range(partition.comm, std::ssize(ranks));
  for (Index cell = cells.begin; cell < cells.end; ++cell) {
    if (ranks[cell] < 0) continue;
    const std::int32_t claim =
        ranks[cell] + (mesh::stack_key(partition.columns, mesh::element_at(mesh.cells, cell)) == 0 ? size : 0);
    const mesh::ElementEntities entities = mesh::entities_of_cell(partition.topology, mesh, cell);
    for (const std::int32_t entity : entities.all()) owners[entity] = std::min(owners[entity], claim);
  }
  min_over(partition.comm, owners);
  for (std::int32_t& owner : owners) owner %= size;
  return owners;
}

/// The vertices of other ranks' cells. A cell that shares anything with those has one of them.
std::vector<bool> find_foreign_vertices(const mesh::Mesh& mesh, const std::vector<std::int32_t>& ranks, int rank) {
  std::vector<bool> foreign(mesh.points.size());
  for (Index cell = 0; cell < std::ssize(ranks); ++cell) {
    if (ranks[cell] == rank) continue;
    for (const Index vertex : mesh::element_at(mesh.cells, cell).nodes) foreign[vertex] = true;
  }
  return foreign;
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

std::shared_ptr<const Connectivity> find_connectivity(MPI_Comm comm, const mesh::Mesh& mesh) {
  mesh::Topology topology = mesh::find_topology(comm, mesh);
  mesh::Columns columns = mesh::find_columns(mesh, topology.edges);
  return std::make_shared<const Connectivity>(Connectivity{std::move(topology), std::move(columns)});
}

Partition partition_mesh(MPI_Comm comm, const mesh::Mesh& mesh, std::shared_ptr<const Connectivity> connectivity,
                         const Band& band) {
  Partition partition{comm, &mesh, std::move(connectivity)};
  const std::vector<std::int32_t> ranks = assign_ranks(comm, mesh, partition.topology, partition.columns, band);
  partition.owners = find_owners(partition, ranks);

  const Box box = mesh::bounding_box(mesh.points);
  const int rank = rank_of(comm);
  const std::vector<bool> foreign = find_foreign_vertices(mesh, ranks, rank);
  std::int32_t cell = 0;
  for (const mesh::Block& block : mesh.cells) {
    PartitionBlock& mine = partition.blocks.emplace_back(PartitionBlock{block.shape, partition.padded_size});
    std::vector<std::pair<std::uint64_t, std::int32_t>> order;
    for (const Index end = cell + block.size(); cell < end; ++cell) {
      if (ranks[cell] != rank) continue;
      const mesh::Element each = mesh::element_at(mesh.cells, cell);
      const bool on_border = mesh::has_marked_corner(each, foreign);
      mine.border += on_border ? 1 : 0;
      order.emplace_back((on_border ? 0 : 1ULL << 63) | curve_position(box, mesh::centre(mesh, each)), cell);
    }
    std::ranges::sort(order);
    for (const auto& [position, number] : order) mine.cells.push_back(number);
    partition.padded_size += mine.padded_size();
  }
  return partition;
}

Partition cells_of_band(const Partition& whole, const Band& band) {
  const mesh::Mesh& mesh = *whole.mesh;
  std::vector<std::int32_t> ranks(mesh::element_count(mesh.cells), -1);
  for (Index cell = 0; cell < std::ssize(ranks); ++cell) {
    if (band.bends(mesh::element_at(mesh.cells, cell))) ranks[cell] = rank_with_cell(whole, cell);
  }
  Partition partition{whole.comm, &mesh, whole.connectivity};
  partition.owners = find_owners(partition, ranks);
  for (const PartitionBlock& block : whole.blocks) {
    PartitionBlock& mine = partition.blocks.emplace_back(PartitionBlock{block.shape, partition.padded_size});
    for (std::int32_t i = 0; i < block.size(); ++i) {
      if (ranks[block.cells[i]] < 0) continue;
      mine.cells.push_back(block.cells[i]);
      mine.border += i < block.border ? 1 : 0;
    }
    partition.padded_size += mine.padded_size();
  }
  return partition;
}

std::vector<double> gather_cells(const Partition& partition, std::span<const double> per_cell, double elsewhere) {
  constexpr double unset = -std::numeric_limits<double>::infinity();
  std::vector<double> values(mesh::element_count(partition.mesh->cells), unset);
  for (const PartitionBlock& block : partition.blocks) {
    for (std::int32_t i = 0; i < block.size(); ++i) values[block.cells[i]] = per_cell[block.first + i];
  }
  max_over(partition.comm, values);
  std::ranges::replace(values, unset, elsewhere);
  return values;
}

}  // namespace curvet::fem
