#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "curvet/base/vec3.hpp"

namespace curvet::cad {

inline double squared_distance(const Box& box, const Vec3& point) {
  double sum = 0;
  for (int i = 0; i < 3; ++i) {
    const double outside = std::max({box.low[i] - point[i], point[i] - box.high[i], 0.0});
    sum += outside * outside;
  }
  return sum;
}

/// A bounding-volume tree.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(std::span<const Box> boxes);

  /// Call visit(item) for each box within `reach` of `point`, near ones first. `visit` may shorten `reach`.
  template <class Visit>
  void search(const Vec3& point, const double& reach, Visit visit) const {
    if (nodes_.empty()) return;
    std::array<std::pair<double, std::int32_t>, 64> stack;
    int size = 0;
    const auto push = [&](std::int32_t node) { stack[size++] = {squared_distance(nodes_[node].box, point), node}; };
    for (push(0); size > 0;) {
      const auto [squared, index] = stack[--size];
      if (!(squared <= reach * reach)) continue;
      const Node& node = nodes_[index];
      if (node.item >= 0) {
        visit(node.item);
        continue;
      }
      push(index + 1);
      push(node.second);
      if (stack[size - 1].first > stack[size - 2].first) std::swap(stack[size - 1], stack[size - 2]);
    }
  }

 private:
  struct Node {
    Box box;
    std::int32_t item = -1;    ///< Of a leaf.
    std::int32_t second = -1;  ///< The first child follows its parent.
  };

  void build(std::span<const Box> boxes, std::span<std::int32_t> items);

  std::vector<Node> nodes_;
};

}  // namespace curvet::cad
