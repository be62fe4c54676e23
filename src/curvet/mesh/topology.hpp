#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/mesh/entities.hpp"

namespace curvet::mesh {

/// The entities of a linear mesh that carry nodes, in one numbering: vertices, edges, faces of solids, then cells.
struct Topology {
  Entities edges;
  Entities facets;                     ///< Empty in 2D, where the edges are the facets.
  std::vector<element::Shape> shapes;  ///< For each entity. A vertex counts as a line.
  std::vector<Incidence>
      cell_of_face;  ///< For each of the mesh's faces: the first cell that has it, and which facet it is.
  std::int32_t first_edge = 0;
  std::int32_t first_facet = 0;
  std::int32_t first_cell = 0;

  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(shapes.size()); }
};

/// `mesh` is linear and tidy.
Topology find_topology(const Mesh& mesh);

/// The facets of the cells, in either dimension.
inline const Entities& facets_of(const Topology& topology) {
  return topology.facets.starts.empty() ? topology.edges : topology.facets;
}

/// The entities of one element: its corners, edges and faces in the order of ShapeInfo, then itself.
struct ElementEntities {
  element::Shape shape;
  int count = 0;
  std::array<std::int32_t, 27> storage;

  [[nodiscard]] std::span<const std::int32_t> all() const { return std::span(storage).first(count); }
};
ElementEntities entities_of_cell(const Topology& topology, const Mesh& mesh, Index cell);
ElementEntities entities_of_face(const Topology& topology, const Mesh& mesh, Index face);

/// Where the nodes of each entity lie in the elements, at one degree. An entity lists its nodes as seen from its lowest
/// vertex, so all the elements that share it agree.
struct NodeLayout {
  using Places = std::vector<int>;
  int degree = 1;
  std::array<int, element::all_shapes.size()> inner{};
  /// [shape][entity after the corners][2 * lowest corner + whether to wind backwards]
  std::array<std::vector<std::vector<Places>>, element::all_shapes.size()> places;
};
NodeLayout node_layout(int degree);

inline int nodes_in_entity(const Topology& topology, const NodeLayout& layout, std::int32_t entity) {
  return entity < topology.first_edge ? 1 : layout.inner[static_cast<std::size_t>(topology.shapes[entity])];
}

/// Write an element's nodes, given the first node of each entity. An entity whose first node is negative gives -1s.
template <class Number>
void number_nodes(const NodeLayout& layout, const ElementEntities& entities, bool is_cell,
                  std::span<const Number> first, std::span<Number> nodes);

/// For each entity and one more, its first node in the mesh.
std::vector<Index> first_global_nodes(const Topology& topology, const NodeLayout& layout);

}  // namespace curvet::mesh
