#include "curvet/io/common/node_orders.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <numeric>
#include <tuple>

#include "curvet/element/nodes.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::inline common {
namespace {

/// The edges and then the faces of a cell in a format's order, each as a word of corners.
std::string_view parts(NodeOrder format, element::Shape shape) {
  using enum NodeOrder;
  switch (shape) {
    case element::Shape::line:
      return "";
    case element::Shape::triangle:
      return "01 12 20";
    case element::Shape::quad:
      return format == vtk ? "01 12 32 03" : "01 12 23 30";
    case element::Shape::tet:
      return format == vtk ? "01 12 20 03 13 23  013 231 032 021" : "01 12 20 03 13 23  012 013 123 203";
    case element::Shape::pyramid:
      return "01 12 23 30 04 14 24 34  0123 014 124 234 304";
    case element::Shape::prism:
      return format == cgns ? "01 12 20 03 14 25 34 45 53  012 0143 1254 2035 345"
                            : "01 12 20 34 45 53 03 14 25  012 345 0143 1254 2035";
    case element::Shape::hex:
      if (format == vtk) return "01 12 32 03 45 56 76 47 04 15 26 37  0374 1265 0154 3267 0123 4567";
      return format == cgns ? "01 12 23 30 04 15 26 37 45 56 67 74  0123 0154 1265 2376 3047 4567"
                            : "01 12 23 30 45 56 67 74 04 15 26 37  0123 4567 0154 1265 2376 3047";
  }
  return "";
}

auto by_rows(const element::Lattice& point) { return std::tuple(point[2], point[1], point[0]); }

/// Layer by layer, and in each square layer round and round from the outside in.
auto by_rings(const element::Lattice& point, int width) {
  const auto [i, j, k] = point;
  const int depth = std::min({i, j, width - i, width - j});
  const bool outward = j == depth || i == width - depth;
  return std::tuple(k, depth, outward ? i + j : 4 * width - i - j);
}

/// The inner nodes of `part`, which is the cell or one of its edges or faces, in the format's order.
std::vector<int> inner_order(NodeOrder format, element::Shape cell, element::Shape part, int degree) {
  const std::vector<element::Lattice>& points = element::lattice(part, degree);
  std::vector<int> nodes(element::inner_node_count(part, degree));
  std::iota(nodes.begin(), nodes.end(), points.size() - nodes.size());
  if (format == NodeOrder::vtk && part == element::Shape::tet && !nodes.empty()) {
    // Both of us nest a smaller tet inside, each in our own order.
    const int first = nodes[0];
    if (degree > 4) nodes = node_order(format, part, degree - 4);
    for (int& node : nodes) node += degree > 4 ? first : 0;
  } else if (format == NodeOrder::cgns &&
             (part == element::Shape::quad || part == element::Shape::hex || part == element::Shape::pyramid)) {
    std::ranges::sort(nodes, {}, [&](int node) {
      return by_rings(points[node], part == element::Shape::pyramid ? degree - points[node][2] : degree);
    });
  } else if (format != NodeOrder::vtk || !element::is_simplex(cell)) {  // VTK nests triangles just as we do
    std::ranges::sort(nodes, {}, [&](int node) { return by_rows(points[node]); });
  }
  return nodes;
}

std::vector<int> make_order(NodeOrder format, element::Shape shape, int degree) {
  const bool in_rows = format == NodeOrder::su2 && degree > 1;
  std::vector<int> order(in_rows ? element::node_count(shape, degree) : element::corner_count(shape));
  std::iota(order.begin(), order.end(), 0);
  if (in_rows) std::ranges::sort(order, {}, [&](int node) { return by_rows(element::lattice(shape, degree)[node]); });
  if (in_rows || degree == 1) return order;
  for (const std::string_view word : words_of(parts(format, shape))) {
    std::vector<int> corners;
    for (const char digit : word) corners.push_back(digit - '0');
    const element::Shape part =
        std::array{element::Shape::line, element::Shape::triangle, element::Shape::quad}[corners.size() - 2];
    const std::vector<int> nodes = element::nodes_of_entity(shape, degree, part, corners);
    for (const int node : inner_order(format, shape, part, degree)) order.push_back(nodes[node]);
  }
  for (const int node : inner_order(format, shape, shape, degree)) order.push_back(node);
  if (format == NodeOrder::abaqus && shape == element::Shape::hex) {
    std::rotate(order.begin() + 20, order.end() - 1, order.end());  // C3D27 has its centre before its faces
  }
  return order;
}

}  // namespace

const std::vector<int>& node_order(NodeOrder format, element::Shape shape, int degree) {
  static std::map<std::tuple<NodeOrder, element::Shape, int>, std::vector<int>> orders;
  static std::recursive_mutex guard;
  const std::lock_guard lock(guard);
  std::vector<int>& order = orders[{format, shape, degree}];
  if (order.empty()) order = make_order(format, shape, degree);
  return order;
}

NodeLayout layout_of(element::Shape shape, std::string_view words) {
  NodeLayout layout{{shape}};
  for (const std::string_view word : words_of(words)) {
    element::Lattice point{};
    for (int axis = 0; axis < 3; ++axis) {
      for (const char digit : word) point[axis] += 2 * element::info(shape).corners[digit - '0'][axis];
      point[axis] /= static_cast<int>(word.size());
    }
    layout.order.push_back(element::node_at(shape, 2, point));
  }
  if (std::ssize(layout.order) > element::corner_count(shape)) layout.type.degree = 2;
  if (layout.type.degree == 2 && std::ssize(layout.order) < element::node_count(shape, 2))
    layout.type.fill = Fill::edges;
  return layout;
}

std::optional<NodeLayout> layout_with(element::Shape shape, std::string_view words, std::size_t count) {
  const std::vector<std::string_view> all = words_of(words);
  const auto size = static_cast<int>(count);
  if (count > all.size() || (size != element::corner_count(shape) && size != edge_node_count(shape, 2) &&
                             size != element::node_count(shape, 2)))
    return std::nullopt;
  return layout_of(shape, words.substr(0, all[count - 1].end() - words.begin()));
}

}  // namespace curvet::io::inline common
