#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "curvet/element/shape.hpp"
#include "curvet/io/common/element_type.hpp"

namespace curvet::io::inline common {

enum class NodeOrder : std::uint8_t { cgns, vtk, su2, abaqus };

/// For each node of a complete cell in a format's order, that node's place in ours. All but SU2 list corners, edges,
/// faces and the inside in turn, as we do, so an incomplete cell's order is the start of this one. CGNS stops at
/// degree 4 and Abaqus at degree 2; VTK has no curved pyramid.
const std::vector<int>& node_order(NodeOrder format, element::Shape shape, int degree);

/// A type of element in a file, with the place in our order of each node that the file lists.
struct NodeLayout {
  ElementType type;
  std::vector<int> order;
};

/// For a linear or quadratic element. Each word names a node by the corners that it lies amid: "0 01 1" is a line.
NodeLayout layout_of(element::Shape shape, std::string_view words);

/// The linear, incomplete quadratic or complete quadratic element of this shape that has `count` nodes, if there is
/// one. `words` are those of the last, and the others have its first nodes.
std::optional<NodeLayout> layout_with(element::Shape shape, std::string_view words, std::size_t count);

}  // namespace curvet::io::inline common
