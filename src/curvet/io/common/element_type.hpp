#pragma once

#include "curvet/element/nodes.hpp"

namespace curvet::io::inline common {

/// Where an element has nodes: everywhere, on all but its inside, or on its edges alone (a serendipity cell).
enum class Fill : std::uint8_t { complete, surface, edges };

/// An element as a file declares it. Its nodes are the first of the complete cell's, in our order.
struct ElementType {
  element::Shape shape = element::Shape::tet;
  int degree = 1;
  Fill fill = Fill::complete;

  bool operator==(const ElementType&) const = default;
};

inline int dimension_of(const ElementType& type) { return element::info(type.shape).dimension; }

using element::edge_node_count;

inline int node_count(const ElementType& type) {
  if (type.fill == Fill::edges) return edge_node_count(type.shape, type.degree);
  return element::node_count(type.shape, type.degree) -
         (type.fill == Fill::surface ? element::inner_node_count(type.shape, type.degree) : 0);
}

}  // namespace curvet::io::inline common
