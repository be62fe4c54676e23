#include "curvet/mesh/share.hpp"

#include <algorithm>
#include <limits>

#include "curvet/base/parallel.hpp"
#include "curvet/mesh/partition.hpp"

namespace curvet {
namespace {

/// Layer cells have the first claim, so that all of a column goes to one rank. Then the lowest rank wins.
std::vector<std::int32_t> find_owners(const Share& share, const std::vector<std::int32_t>& ranks) {
  const Mesh& mesh = *share.mesh;
  const int size = size_of(share.comm);
  std::vector<std::int32_t> owners(share.skeleton.size(), size == 1 ? 0 : 2 * size);
  if (size == 1) return owners;
  const Range cells = share_of(share.comm, std::ssize(ranks));
  for (Index cell = cells.begin; cell < cells.end; ++cell) {
    if (ranks[cell] < 0) continue;
    const std::int32_t claim = ranks[cell] + (stack_key(share.columns, element(mesh.cells, cell)) == 0 ? size : 0);
    const Parts parts = parts_of_cell(share.skeleton, mesh, cell);
    for (const std::int32_t part : parts.all()) owners[part] = std::min(owners[part], claim);
  }
  min_over(share.comm, owners);
  for (std::int32_t& owner : owners) owner %= size;
  return owners;
}

/// The vertices of other ranks' cells. A cell that shares anything with those has one of them.
std::vector<bool> find_foreign_vertices(const Mesh& mesh, const std::vector<std::int32_t>& ranks, int rank) {
  std::vector<bool> foreign(mesh.points.size());
  for (Index cell = 0; cell < std::ssize(ranks); ++cell) {
    if (ranks[cell] == rank) continue;
    for (const Index vertex : element(mesh.cells, cell).nodes) foreign[vertex] = true;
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

Share share_out(MPI_Comm comm, const Mesh& mesh) {
  Share share{comm, &mesh, find_skeleton(comm, mesh)};
  share.columns = find_columns(mesh, share.skeleton.edges);
  const std::vector<std::int32_t> ranks = partition_cells(comm, mesh, share.skeleton, share.columns);
  share.owners = find_owners(share, ranks);

  const Box box = bounding_box(mesh.points);
  const int rank = rank_of(comm);
  const std::vector<bool> foreign = find_foreign_vertices(mesh, ranks, rank);
  std::int32_t cell = 0;
  for (const Block& block : mesh.cells) {
    ShareBlock& mine = share.blocks.emplace_back(ShareBlock{block.shape, share.lanes});
    std::vector<std::pair<std::uint64_t, std::int32_t>> order;
    for (const Index end = cell + block.size(); cell < end; ++cell) {
      if (ranks[cell] != rank) continue;
      const Element each = element(mesh.cells, cell);
      const bool on_border = std::ranges::any_of(each.nodes, [&](Index vertex) { return foreign[vertex]; });
      mine.border += on_border ? 1 : 0;
      order.emplace_back((on_border ? 0 : 1ULL << 63) | curve_position(box, centre(mesh, each)), cell);
    }
    std::ranges::sort(order);
    for (const auto& [position, number] : order) mine.cells.push_back(number);
    share.lanes += mine.lanes();
  }
  return share;
}

Share cells_round(const Share& whole, const std::vector<bool>& vertices) {
  const Mesh& mesh = *whole.mesh;
  std::vector<std::int32_t> ranks(element_count(mesh.cells), -1);
  for (Index cell = 0; cell < std::ssize(ranks); ++cell) {
    if (std::ranges::any_of(element(mesh.cells, cell).nodes, [&](Index vertex) { return vertices[vertex]; }))
      ranks[cell] = rank_with_cell(whole, cell);
  }
  Share share{whole.comm, &mesh, whole.skeleton, whole.columns};
  share.owners = find_owners(share, ranks);
  for (const ShareBlock& block : whole.blocks) {
    ShareBlock& mine = share.blocks.emplace_back(ShareBlock{block.shape, share.lanes});
    for (std::int32_t i = 0; i < block.size(); ++i) {
      if (ranks[block.cells[i]] < 0) continue;
      mine.cells.push_back(block.cells[i]);
      mine.border += i < block.border ? 1 : 0;
    }
    share.lanes += mine.lanes();
  }
  return share;
}

std::vector<double> gather_cells(const Share& share, std::span<const double> lanes) {
  std::vector<double> values(element_count(share.mesh->cells));
  for (const ShareBlock& block : share.blocks) {
    for (std::int32_t i = 0; i < block.size(); ++i) values[block.cells[i]] = lanes[block.first + i];
  }
  sum_over(share.comm, values);
  return values;
}

}  // namespace curvet
