#include "curvet/io/common/structured.hpp"

#include <algorithm>

namespace curvet::io::inline common {
namespace {

element::Shape box_of(int dimension) { return dimension == 3 ? element::Shape::hex : element::Shape::quad; }

std::array<Index, 3> cell_counts(const StructuredBlock& block, int dimension) {
  return {block.sizes[0] - 1, block.sizes[1] - 1, dimension == 3 ? block.sizes[2] - 1 : 1};
}

/// Add one part of each cell from `low` up to `high`.
void add_range(MeshBuilder& mesh, const StructuredBlock& block, int dimension, const std::array<Index, 3>& low,
               const std::array<Index, 3>& high, const element::Facet& part, std::int32_t group, Index where) {
  const std::vector<element::Lattice>& steps = element::info(box_of(dimension)).corners;
  std::vector<Index> tags;
  for (Index k = low[2]; k < high[2]; ++k) {
    for (Index j = low[1]; j < high[1]; ++j) {
      for (Index i = low[0]; i < high[0]; ++i) {
        tags.clear();
        for (const int corner : part.corners) {
          const auto [di, dj, dk] = steps[corner];
          tags.push_back(block.first_tag + i + di + block.sizes[0] * (j + dj + block.sizes[1] * (k + dk)));
        }
        mesh.add_element({part.shape}, tags, group, where++);
      }
    }
  }
}

}  // namespace

void add_block_cells(MeshBuilder& mesh, const StructuredBlock& block, int dimension, std::int32_t group, Index where) {
  const element::ShapeInfo& shape = element::info(box_of(dimension));
  std::vector<int> corners = shape.mirror;
  if (!block.is_left_handed) std::ranges::sort(corners);
  add_range(mesh, block, dimension, {}, cell_counts(block, dimension), {box_of(dimension), corners}, group, where);
}

void add_block_side(MeshBuilder& mesh, const StructuredBlock& block, int dimension, int index, bool is_high,
                    std::int32_t group, Index where) {
  const element::ShapeInfo& shape = element::info(box_of(dimension));
  const auto facet = std::ranges::find_if(shape.facets, [&](const element::Facet& each) {
    return std::ranges::all_of(each.corners,
                               [&](int corner) { return (shape.corners[corner][index] == 1) == is_high; });
  });
  std::array<Index, 3> low{};
  std::array<Index, 3> high = cell_counts(block, dimension);
  low[index] = is_high ? high[index] - 1 : 0;
  high[index] = low[index] + 1;
  add_range(mesh, block, dimension, low, high, *facet, group, where);
}

}  // namespace curvet::io::inline common
