#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/mesh/topology.hpp"

namespace curvet {

/// The parts of a linear mesh that carry nodes, in one numbering: vertices, edges, faces of solids, then cells.
struct Skeleton {
  Entities edges;
  Entities sides;                 ///< Empty in 2D, where the edges are the sides.
  std::vector<Shape> shapes;      ///< For each part. A vertex counts as a line.
  std::vector<Use> cell_of_face;  ///< For each of the mesh's faces: the first cell that has it, and which side it is.
  std::int32_t first_edge = 0;
  std::int32_t first_side = 0;
  std::int32_t first_cell = 0;

  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(shapes.size()); }
};

/// `mesh` is linear and tidy. Collective.
Skeleton find_skeleton(MPI_Comm comm, const Mesh& mesh);

/// The sides of the cells, in either dimension.
inline const Entities& sides_of(const Skeleton& skeleton) {
  return skeleton.sides.starts.empty() ? skeleton.edges : skeleton.sides;
}

/// The parts of one element: its corners, edges and faces in the order of ShapeInfo, then itself.
struct Parts {
  Shape shape;
  int count = 0;
  std::array<std::int32_t, 27> storage;

  [[nodiscard]] std::span<const std::int32_t> all() const { return std::span(storage).first(count); }
};
Parts parts_of_cell(const Skeleton& skeleton, const Mesh& mesh, Index cell);
Parts parts_of_face(const Skeleton& skeleton, const Mesh& mesh, Index face);

/// Where the nodes of each part lie in the elements, at one degree. A part lists its nodes as seen from its lowest
/// vertex, so all the elements that share it agree.
struct NodeLayout {
  using Places = std::vector<int>;
  int degree = 1;
  std::array<int, all_shapes.size()> inner{};
  /// [shape][part after the corners][2 * lowest corner + whether to wind backwards]
  std::array<std::vector<std::vector<Places>>, all_shapes.size()> places;
};
NodeLayout node_layout(int degree);

inline int nodes_in_part(const Skeleton& skeleton, const NodeLayout& layout, std::int32_t part) {
  return part < skeleton.first_edge ? 1 : layout.inner[static_cast<std::size_t>(skeleton.shapes[part])];
}

/// Write an element's nodes, given the first node of each part. A part whose first node is negative gives -1s.
template <class Number>
void number_nodes(const NodeLayout& layout, const Parts& parts, bool is_cell, std::span<const Number> first,
                  std::span<Number> nodes);

/// For each part and one more, its first node in the whole mesh. These numbers do not depend on the ranks.
std::vector<Index> first_global_nodes(const Skeleton& skeleton, const NodeLayout& layout);

}  // namespace curvet
