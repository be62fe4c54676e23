#include "curvet/multigrid/entity_blocks.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace curvet::multigrid {
namespace {

constexpr int largest_block = 10;  // a face of a tet at degree 6

/// For each node of an entity that is small enough, its couplings to the entity's nodes `from`, `from` + 1 and `from`
/// + 2.
Field<float> sum_couplings(const fem::DofMap& dofs, std::span<const PackedUpper> roots,
                           std::span<const StiffnessTable> tables, int from) {
  Field<float> sums(dofs.size);
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const PackedUpper metric = metric_of(roots[block.first + cell], dofs.dimension());
      const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
      for (const auto& orientations : dofs.layout.places[static_cast<std::size_t>(block.shape)]) {
        const mesh::NodeLayout::Places& places = orientations[0];
        if (std::ssize(places) < from + 2 || places.size() > largest_block) continue;
        std::int32_t first = dofs.size;
        for (const int place : places) first = std::min(first, nodes[place]);
        std::array<int, largest_block> ordered{};
        for (const int place : places) ordered[nodes[place] - first] = place;
        for (int i = from + 1; i < std::ssize(places); ++i) {
          for (int j = from; j < std::min(i, from + 3); ++j)
            sums[first + i][j - from] += static_cast<float>(tables[b].entry(metric, ordered[i], ordered[j]));
        }
      }
    }
  }
  fem::add_ghosts(dofs.halo, sums);
  return sums;
}

/// For each owned node, the size of the block that starts there, or 0.
std::vector<std::uint8_t> block_sizes(const fem::DofMap& dofs, std::span<const std::int32_t> line_nodes) {
  std::vector<std::uint8_t> sizes(dofs.owned, 1);
  for (const std::int32_t node : line_nodes) sizes[node] = 0;
  const mesh::Topology& topology = dofs.partition->topology;
  for (std::int32_t entity = topology.first_edge; entity < topology.size(); ++entity) {
    const int count = mesh::nodes_in_entity(topology, dofs.layout, entity);
    if (count < 2 || count > largest_block || dofs.first[entity] < 0 || dofs.first[entity] >= dofs.owned) continue;
    const std::span own = std::span(sizes).subspan(dofs.first[entity], count);
    if (std::ranges::count(own, 0) > 0) continue;
    std::ranges::fill(own, 0);
    own[0] = static_cast<std::uint8_t>(count);
  }
  return sizes;
}

/// Gauss-Jordan elimination in place. The matrix is positive definite, so it needs no pivoting.
void invert(std::span<double> a, int size) {
  for (int k = 0; k < size; ++k) {
    const double reciprocal = 1 / std::exchange(a[k * size + k], 1);
    for (int j = 0; j < size; ++j) a[k * size + j] *= reciprocal;
    for (int i = 0; i < size; ++i) {
      if (i == k) continue;
      const double factor = std::exchange(a[i * size + k], 0);
      for (int j = 0; j < size; ++j) a[i * size + j] -= factor * a[k * size + j];
    }
  }
}

/// `Size` is an int, or a constant that lets the compiler unroll the loops.
template <class T, class Size>
void relax_each(std::span<const std::int32_t> firsts, Size given, const T* inverse, T chebyshev_weight,
                const Nodal<T>* rhs, Nodal<T>* x) {
  const int size = given;
  for (const std::int32_t first : firsts) {
#pragma GCC unroll 4
    for (int i = 0; i < size; ++i, inverse += size) {
      Nodal<T> sum = inverse[0] * rhs[first];
#pragma GCC unroll 4
      for (int j = 1; j < size; ++j) sum += inverse[j] * rhs[first + j];
      x[first + i] += chebyshev_weight * sum;
    }
  }
}

}  // namespace

template <class T>
std::vector<EntityBlocks<T>> find_entity_blocks(const fem::DofMap& dofs, std::span<const PackedUpper> roots,
                                                std::span<const StiffnessTable> tables,
                                                std::span<const std::int32_t> line_nodes) {
  int widest = 1;
  for (const fem::PartitionBlock& block : dofs.partition->blocks) {
    for (const auto& orientations : dofs.layout.places[static_cast<std::size_t>(block.shape)]) {
      if (orientations[0].size() <= largest_block) widest = std::max(widest, static_cast<int>(orientations[0].size()));
    }
  }
  std::vector<Field<float>> sums;
  for (int from = 0; from + 1 < widest; from += 3) sums.push_back(sum_couplings(dofs, roots, tables, from));

  std::vector<EntityBlocks<T>> all(widest);
  const std::vector<std::uint8_t> sizes = block_sizes(dofs, line_nodes);
  for (std::int32_t first = 0; first < dofs.owned; ++first) {
    if (sizes[first] == 0) continue;
    EntityBlocks<T>& blocks = all[sizes[first] - 1];
    blocks.size = sizes[first];
    blocks.firsts.push_back(first);
    for (int i = 1; i < blocks.size; ++i) {
      for (int j = 0; j < i; ++j) blocks.couplings.push_back(sums[j / 3][first + i][j % 3]);
    }
  }
  std::erase_if(all, [](const EntityBlocks<T>& blocks) { return blocks.firsts.empty(); });
  return all;
}

template <class T>
void invert_blocks(EntityBlocks<T>& blocks, std::span<const double> diagonal) {
  const int size = blocks.size;
  std::vector<double> matrix(static_cast<std::size_t>(size) * size);
  blocks.inverses.resize(blocks.firsts.size() * matrix.size());
  const float* coupling = blocks.couplings.data();
  T* inverse = blocks.inverses.data();
  for (const std::int32_t first : blocks.firsts) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < i; ++j) matrix[i * size + j] = matrix[j * size + i] = *coupling++;
      matrix[i * size + i] = diagonal[first + i];
    }
    invert(matrix, size);
    for (const double entry : matrix) *inverse++ = static_cast<T>(entry);
  }
}

template <class T>
void relax_blocks(const EntityBlocks<T>& blocks, std::int32_t begin, std::int32_t end, T chebyshev_weight,
                  const Field<T>& rhs, Field<T>& x) {
  const auto low = std::ranges::lower_bound(blocks.firsts, begin);
  const std::span firsts(low, std::lower_bound(low, blocks.firsts.end(), end));
  const T* inverse = blocks.inverses.data() + (low - blocks.firsts.begin()) * blocks.size * blocks.size;
  const auto relax = [&](auto size) { relax_each(firsts, size, inverse, chebyshev_weight, rhs.data(), x.data()); };
  if (blocks.size == 1) return relax(std::integral_constant<int, 1>());
  if (blocks.size == 3) return relax(std::integral_constant<int, 3>());
  relax(blocks.size);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type
#define CURVET_INSTANTIATE(T)                                                                                \
  template std::vector<EntityBlocks<T>> find_entity_blocks(const fem::DofMap&, std::span<const PackedUpper>, \
                                                           std::span<const StiffnessTable>,                  \
                                                           std::span<const std::int32_t>);                   \
  template void invert_blocks(EntityBlocks<T>&, std::span<const double>);                                    \
  template void relax_blocks(const EntityBlocks<T>&, std::int32_t, std::int32_t, T, const Field<T>&, Field<T>&);
// NOLINTEND(bugprone-macro-parentheses)
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet::multigrid
