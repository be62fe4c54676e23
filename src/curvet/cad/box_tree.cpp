#include "curvet/cad/box_tree.hpp"

#include <numeric>

namespace curvet::cad {

BoxTree::BoxTree(std::span<const Box> boxes) {
  std::vector<std::int32_t> items(boxes.size());
  std::iota(items.begin(), items.end(), 0);
  nodes_.reserve(2 * boxes.size());
  if (!items.empty()) build(boxes, items);
}

void BoxTree::build(std::span<const Box> boxes, std::span<std::int32_t> items) {
  const std::size_t index = nodes_.size();
  Node node;
  Box centres;
  for (const std::int32_t item : items) {
    extend(node.box, boxes[item].low);
    extend(node.box, boxes[item].high);
    extend(centres, boxes[item].low + boxes[item].high);
  }
  if (items.size() == 1) node.item = items[0];
  nodes_.push_back(node);
  if (items.size() == 1) return;

  const Vec3 spread = centres.high - centres.low;
  const auto axis = std::ranges::max_element(spread.xyz) - spread.xyz.begin();
  const auto half = std::ssize(items) / 2;
  std::nth_element(items.begin(), items.begin() + half, items.end(), [&](std::int32_t a, std::int32_t b) {
    return boxes[a].low[axis] + boxes[a].high[axis] < boxes[b].low[axis] + boxes[b].high[axis];
  });
  build(boxes, items.first(half));
  nodes_[index].second = static_cast<std::int32_t>(nodes_.size());
  build(boxes, items.subspan(half));
}

}  // namespace curvet::cad
