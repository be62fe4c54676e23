#include "curvet/multigrid/sliding_blocks.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace curvet::multigrid {
namespace {

/// A symmetric matrix with the Laplacian's scalars below its diagonal, each row from its first entry.
struct ScalarRows {
  std::span<const std::int32_t> nodes;
  std::vector<std::size_t> starts;
  std::vector<double> entries;

  [[nodiscard]] std::size_t first_column(std::size_t row) const { return row - (starts[row + 1] - starts[row]); }
};

NodeBlock<double> scaled_identity(double scale) { return {{{{scale, 0, 0}}, {{0, scale, 0}}, {{0, 0, scale}}}}; }

/// c ← c - a bᵀ
void subtract_product(NodeBlock<double>& c, const NodeBlock<double>& a, const NodeBlock<double>& b) {
  for (int j = 0; j < 3; ++j) c[j] -= b[0][j] * a[0] + b[1][j] * a[1] + b[2][j] * a[2];
}

/// By elimination, with no pivot below `least`.
NodeBlock<double> inverted_pivot(NodeBlock<double> a, double least) {
  for (int k = 0; k < 3; ++k) {
    const double reciprocal = 1 / std::max(std::exchange(a[k][k], 1), least);
    a[k] = reciprocal * a[k];
    for (int i = 0; i < 3; ++i) {
      if (i == k) continue;
      const double factor = std::exchange(a[i][k], 0);
      a[i] -= factor * a[k];
    }
  }
  return a;
}

template <class T>
NodeBlock<T> rounded_block(const NodeBlock<double>& block) {
  return {converted<T>(block[0]), converted<T>(block[1]), converted<T>(block[2])};
}

template <class T>
void add_factors(SlidingBlocks<T>& all, const ScalarRows& matrix, std::span<const double> diagonal,
                 std::span<const PenaltyDiagonal::Tensor* const> tensor_at) {
  constexpr double least_pivot = 1e-14;  // of the diagonal; below it there is only rounding
  std::vector<NodeBlock<double>> lower(matrix.entries.size());
  std::ranges::transform(matrix.entries, lower.begin(), scaled_identity);
  std::vector<NodeBlock<double>> inverses(matrix.nodes.size());
  const auto at = [&](std::size_t row, std::size_t column) -> NodeBlock<double>& {
    return lower[matrix.starts[row + 1] + column - row];
  };
  for (std::size_t i = 0; i < matrix.nodes.size(); ++i) {
    const std::int32_t node = matrix.nodes[i];
    for (std::size_t j = matrix.first_column(i); j < i; ++j) {
      NodeBlock<double> entry = at(i, j);
      for (std::size_t k = std::max(matrix.first_column(i), matrix.first_column(j)); k < j; ++k)
        subtract_product(entry, at(i, k), at(j, k));
      at(i, j) = entry;
    }
    NodeBlock<double> pivot = scaled_identity(diagonal[node]);
    for (int axis = 0; tensor_at[node] != nullptr && axis < 3; ++axis)
      pivot[axis] += nodal(tensor_at[node]->rows[axis]);
    for (std::size_t j = matrix.first_column(i); j < i; ++j) {
      const NodeBlock<double> entry = at(i, j);
      at(i, j) = {entry * inverses[j][0], entry * inverses[j][1], entry * inverses[j][2]};
      subtract_product(pivot, at(i, j), entry);
      all.lower.push_back(rounded_block<T>(at(i, j)));
    }
    inverses[i] = inverted_pivot(pivot, least_pivot * diagonal[node]);
    all.inverse_pivots.push_back(rounded_block<T>(inverses[i]));
    all.nodes.push_back(node);
    all.starts.push_back(all.lower.size());
  }
  constexpr std::size_t least_rows = 64;  // short blocks are bundled, so that their solves overlap
  if (all.firsts.size() > 1 && all.firsts.back() - all.firsts[all.firsts.size() - 2] < least_rows)
    all.firsts.pop_back();
  all.firsts.push_back(all.nodes.size());
}

}  // namespace

template <class T>
SlidingBlocks<T> take_sliding_blocks(Lines& lines, std::span<EntityBlocks<T>> blocks, std::span<const double> diagonal,
                                     std::span<const PenaltyDiagonal::Tensor> tensors) {
  SlidingBlocks<T> all;
  if (tensors.empty()) return all;
  std::vector<const PenaltyDiagonal::Tensor*> tensor_at(diagonal.size());
  for (const PenaltyDiagonal::Tensor& tensor : tensors) tensor_at[tensor.node] = &tensor;
  const auto slides = [&](std::int32_t node) { return tensor_at[node] != nullptr; };

  ScalarRows matrix;
  for (std::size_t bundle = 0; bundle + 1 < lines.firsts.size(); ++bundle) {
    const std::size_t first = lines.firsts[bundle];
    const std::size_t end = lines.firsts[bundle + 1];
    matrix.nodes = std::span(lines.nodes).subspan(first, end - first);
    if (std::ranges::none_of(matrix.nodes, slides)) continue;
    matrix.starts.clear();
    for (std::size_t row = first; row <= end; ++row) matrix.starts.push_back(lines.starts[row] - lines.starts[first]);
    matrix.entries.assign(lines.entries.data() + lines.starts[first], lines.entries.data() + lines.starts[end]);
    add_factors<T>(all, matrix, diagonal, tensor_at);
    lines.left_out[bundle] = true;
  }
  for (EntityBlocks<T>& each : blocks) {
    const auto size = static_cast<std::size_t>(each.size);
    std::vector<std::int32_t> nodes(size);
    matrix.nodes = nodes;
    matrix.starts = {0};
    for (std::size_t row = 0; row < size; ++row) matrix.starts.push_back(matrix.starts.back() + row);
    for (std::size_t block = 0; block < each.firsts.size(); ++block) {
      for (std::int32_t row = 0; row < each.size; ++row) nodes[row] = each.firsts[block] + row;
      if (std::ranges::none_of(nodes, slides)) continue;
      const float* couplings = each.couplings.data() + block * matrix.starts.back();
      matrix.entries.assign(couplings, couplings + matrix.starts.back());
      add_factors<T>(all, matrix, diagonal, tensor_at);
      std::fill_n(each.inverses.data() + block * size * size, size * size, T{0});
    }
  }
  return all;
}

template <class T>
void relax_sliding_blocks(const SlidingBlocks<T>& blocks, T chebyshev_weight, const Field<T>& rhs, Field<T>& x) {
  using Four [[gnu::vector_size(4 * sizeof(T))]] = T;  // the compiler does not find this in Nodal's sums
  const auto four = [](const Nodal<T>& value) { return std::bit_cast<Four>(value); };
  const auto times = [&](const NodeBlock<T>& block, const Four& v) {
    return v[0] * four(block[0]) + v[1] * four(block[1]) + v[2] * four(block[2]);
  };
  Field<T> work;
  for (std::size_t bundle = 0; bundle + 1 < blocks.firsts.size(); ++bundle) {
    const std::size_t first = blocks.firsts[bundle];
    const std::size_t count = blocks.firsts[bundle + 1] - first;
    const std::size_t* starts = &blocks.starts[first];
    const std::int32_t* nodes = &blocks.nodes[first];
    const NodeBlock<T>* lower = blocks.lower.data();
    if (work.size() < count) work.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      Four sum = four(rhs[nodes[i]]);
      const Nodal<T>* known = &work[i - (starts[i + 1] - starts[i])];
      for (std::size_t entry = starts[i]; entry < starts[i + 1]; ++entry) sum -= times(lower[entry], four(*known++));
      work[i] = std::bit_cast<Nodal<T>>(sum);
    }
    for (std::size_t i = 0; i < count; ++i)
      work[i] = std::bit_cast<Nodal<T>>(times(blocks.inverse_pivots[first + i], four(work[i])));
    for (std::size_t i = count; i-- > 0;) {
      const Four value = four(work[i]);
      x[nodes[i]] = std::bit_cast<Nodal<T>>(four(x[nodes[i]]) + chebyshev_weight * value);
      Nodal<T>* earlier = &work[i - (starts[i + 1] - starts[i])];
      for (std::size_t entry = starts[i]; entry < starts[i + 1]; ++entry, ++earlier) {
        const Four a = four(lower[entry][0]) * value;
        const Four b = four(lower[entry][1]) * value;
        const Four c = four(lower[entry][2]) * value;
        const Four pairs = __builtin_shufflevector(a, b, 0, 4, 1, 5) + __builtin_shufflevector(a, b, 2, 6, 3, 7);
        const Four last = __builtin_shufflevector(c, c, 0, 3, 1, 3) + __builtin_shufflevector(c, c, 2, 3, 3, 3);
        const Four sums =
            __builtin_shufflevector(pairs, last, 0, 1, 4, 5) + __builtin_shufflevector(pairs, last, 2, 3, 6, 7);
        *earlier = std::bit_cast<Nodal<T>>(four(*earlier) - sums);
      }
    }
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type
#define CURVET_INSTANTIATE(T)                                                                                \
  template SlidingBlocks<T> take_sliding_blocks(Lines&, std::span<EntityBlocks<T>>, std::span<const double>, \
                                                std::span<const PenaltyDiagonal::Tensor>);                   \
  template void relax_sliding_blocks(const SlidingBlocks<T>&, T, const Field<T>&, Field<T>&);
// NOLINTEND(bugprone-macro-parentheses)
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet::multigrid
