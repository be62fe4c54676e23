#pragma once

#include "curvet/element/nodes.hpp"

namespace curvet {

/// An element as a file declares it. Its nodes are the first of the complete cell's, in our order.
struct ElementType {
  Shape shape = Shape::tet;
  int degree = 1;
  bool edges_only = false;  ///< A serendipity cell: no nodes inside faces or inside the cell.

  bool operator==(const ElementType&) const = default;
};

inline int edge_node_count(Shape shape, int degree) {
  return corner_count(shape) + (degree - 1) * static_cast<int>(info(shape).edges.size());
}

inline int node_count(const ElementType& type) {
  return type.edges_only ? edge_node_count(type.shape, type.degree) : node_count(type.shape, type.degree);
}

}  // namespace curvet
