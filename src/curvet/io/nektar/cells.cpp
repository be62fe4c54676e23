#include "curvet/io/nektar/cells.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/io/common/chunks.hpp"

namespace curvet::io::nektar {

const std::vector<std::vector<int>>& sides_of(element::Shape shape) {
  static const std::array<std::vector<std::vector<int>>, element::all_shapes.size()> sides{
      {{{0}, {1}},
       {{0, 1}, {1, 2}, {2, 0}},
       {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
       {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {0, 2, 3}},
       {{1, 0, 3, 4}, {1, 0, 2}, {0, 3, 5, 2}, {4, 3, 5}, {1, 4, 5, 2}},
       {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {3, 2, 4}, {0, 3, 4}},
       {{0, 1, 2, 3}, {0, 1, 5, 4}, {1, 2, 6, 5}, {3, 2, 6, 7}, {0, 3, 7, 4}, {4, 5, 6, 7}}}};
  return sides[static_cast<int>(shape)];
}

std::optional<std::vector<Index>> rank_vertices(const mesh::MeshStream& mesh) {
  std::vector<Index> prisms;
  std::vector<Index> pyramids;
  Index count = 0;
  for (const mesh::BlockStream& block : mesh.cells) {
    for_each_element(block, mesh.degree, [&](Index, std::span<const Index> nodes) {
      nodes = nodes.first(element::corner_count(block.shape));
      count = std::max(count, std::ranges::max(nodes) + 1);
      if (block.shape == element::Shape::prism) prisms.insert(prisms.end(), nodes.begin(), nodes.end());
      if (block.shape == element::Shape::pyramid) pyramids.insert(pyramids.end(), nodes.begin(), nodes.end());
    });
  }
  // Both triangles of a prism collapse on one of its risers, so each line of risers is ranked as a whole.
  DisjointSets lines(count);
  for (std::size_t at = 0; at < prisms.size(); at += 6) {
    for (int i = 0; i < 3; ++i) lines.join(prisms[at + i], prisms[at + i + 3]);
  }
  for (std::size_t at = 0; at < prisms.size(); at += 6) {
    for (int i = 0; i < 3; ++i) {
      if (lines.root(prisms[at + i]) == lines.root(prisms[at + (i + 1) % 3])) return std::nullopt;
    }
  }
  // An apex comes after its base.
  std::multimap<Index, Index> apexes;
  std::vector<Index> waiting(count);
  for (std::size_t at = 0; at < pyramids.size(); at += 5) {
    for (int i = 0; i < 4; ++i)
      ++waiting[apexes.emplace(lines.root(pyramids[at + i]), lines.root(pyramids[at + 4]))->second];
  }
  std::vector<Index> order;
  for (Index vertex = 0; vertex < count; ++vertex) {
    if (waiting[vertex] == 0) order.push_back(vertex);
  }
  std::vector<Index> ranks(count);
  for (Index k = 0; k < std::ssize(order); ++k) {
    ranks[order[k]] = k;
    for (auto [apex, end] = apexes.equal_range(order[k]); apex != end; ++apex) {
      if (--waiting[apex->second] == 0) order.push_back(apex->second);
    }
  }
  if (std::ssize(order) < count) return std::nullopt;
  std::ranges::stable_sort(order, {}, [&](Index vertex) { return ranks[lines.root(vertex)]; });
  for (Index k = 0; k < count; ++k) ranks[order[k]] = k;
  return ranks;
}

std::vector<int> turned_corners(element::Shape shape, std::span<const Index> ranks) {
  std::vector<int> corners(ranks.size());
  std::iota(corners.begin(), corners.end(), 0);
  if (shape == element::Shape::prism) {
    const auto tip = static_cast<int>(std::ranges::max_element(ranks.first(3)) - ranks.begin());
    for (int& corner : corners) corner = corner / 3 * 3 + (corner + tip + 1) % 3;
  } else if (shape == element::Shape::tet) {
    std::ranges::sort(corners, {}, [&](int corner) { return ranks[corner]; });
    if (!element::is_even(corners)) std::swap(corners[0], corners[1]);
  }
  return corners;
}

}  // namespace curvet::io::nektar
