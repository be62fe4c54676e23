#include "curvet/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace curvet::mesh {

Index element_count(std::span<const Block> blocks) {
  Index count = 0;
  for (const Block& block : blocks) count += block.size();
  return count;
}

Element element_at(std::span<const Block> blocks, Index number) {
  for (const Block& block : blocks) {
    if (number < block.size()) {
      const std::size_t width = block.nodes.size() / block.groups.size();
      return {block.shape, std::span(block.nodes).subspan(number * width, width), block.groups[number]};
    }
    number -= block.size();
  }
  throw std::out_of_range("no such element");
}

void append(std::vector<Block>& blocks, element::Shape shape, std::span<const Index> nodes, std::int32_t group,
            Index number) {
  auto block = std::ranges::find(blocks, shape, &Block::shape);
  if (block == blocks.end()) block = blocks.insert(block, Block{shape, {}, {}});
  block->nodes.insert(block->nodes.end(), nodes.begin(), nodes.end());
  block->groups.push_back(group);
  if (number == 0) return;
  block->numbers.resize(block->groups.size());
  block->numbers.back() = number;
}

Index file_number(std::span<const Block> blocks, Index element) {
  for (const Block& block : blocks) {
    if (element < block.size()) return number_at(block.numbers, element);
    element -= block.size();
  }
  return 0;
}

std::string label(const Group& group) { return group.name.empty() ? std::to_string(group.id) : group.name; }

double rounding_of(const Box& box) {
  double largest = 0;
  for (int axis = 0; axis < 3; ++axis) largest = std::max({largest, std::abs(box.low[axis]), std::abs(box.high[axis])});
  return 16 * std::numeric_limits<double>::epsilon() * largest;
}

Box bounding_box(std::span<const Vec3> points) {
  Box box;
  for (const Vec3& point : points) extend(box, point);
  return box;
}

Vec3 point_among(const Mesh& mesh, std::span<const Index> vertices, std::span<const double> weights) {
  const Vec3& origin = mesh.points[vertices[std::ranges::max_element(weights) - weights.begin()]];
  Vec3 offset;
  for (std::size_t i = 0; i < weights.size(); ++i) offset += weights[i] * (mesh.points[vertices[i]] - origin);
  return origin + offset;
}

Vec3 centre(const Mesh& mesh, const Element& element) {
  const int corners = element::corner_count(element.shape);
  Vec3 sum;
  for (const Index node : element.nodes.first(corners)) sum += mesh.points[node];
  return sum / corners;
}

double longest_edge(const Mesh& mesh, const Element& each) {
  double longest = 0;
  for (const auto& [a, b] : element::info(each.shape).edges)
    longest = std::max(longest, distance(mesh.points[each.nodes[a]], mesh.points[each.nodes[b]]));
  return longest;
}

Vec3 area_vector(const Mesh& mesh, const Element& face) {
  const auto from = [&](int a, int b) { return mesh.points[face.nodes[b]] - mesh.points[face.nodes[a]]; };
  if (face.shape == element::Shape::line) return cross(from(0, 1), {0, 0, 1});
  return 0.5 * (face.shape == element::Shape::triangle ? cross(from(0, 1), from(0, 2)) : cross(from(0, 2), from(1, 3)));
}

}  // namespace curvet::mesh
