#pragma once

#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::fem {

/// Which nodes of a mesh move. A node does if it lies between vertices of which one is `moving`, or two are `on_wall`.
/// The band is the cells that have such a node. With no marks at all, every node moves.
struct Band {
  std::vector<bool> moving;   ///< For each vertex.
  std::vector<bool> on_wall;  ///< For each vertex, or empty. It is of a face that bends, though it may stay itself.

  [[nodiscard]] bool is_whole() const { return moving.empty(); }

  /// 2 or more, summed over its corners, make an edge, face or cell bend.
  [[nodiscard]] int mark(Index vertex) const {
    if (is_whole() || moving[vertex]) return 2;
    return !on_wall.empty() && on_wall[vertex] ? 1 : 0;
  }

  /// One more vertex.
  void add(int its_mark) {
    moving.push_back(its_mark >= 2);
    on_wall.push_back(its_mark == 1);
  }

  [[nodiscard]] bool bends(const mesh::Element& each) const {
    int sum = 0;
    for (const Index vertex : each.nodes) sum += mark(vertex);
    return sum >= 2;
  }

  /// How many of these elements bend.
  [[nodiscard]] Index count(std::span<const mesh::Block> blocks) const {
    Index bent = 0;
    for (Index number = 0; number < mesh::element_count(blocks); ++number)
      bent += bends(mesh::element_at(blocks, number)) ? 1 : 0;
    return bent;
  }
};

}  // namespace curvet::fem
