#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/base/index.hpp"
#include "curvet/base/members.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::mesh {

inline constexpr std::int32_t no_group = -1;

struct Group {
  int dimension = 0;
  int id = 0;             ///< The number in the user's file.
  std::string name;       ///< UTF-8; may be empty.
  bool unlisted = false;  ///< Its faces lie between regions, and the input does not list them. Nor does the output.
};
CURVET_MEMBERS(Group, dimension, id, name, unlisted)

/// Elements of one shape.
struct Block {
  element::Shape shape = element::Shape::tet;
  std::vector<Index> nodes;          ///< Places in Mesh::points: node_count(shape, degree) for each element.
  std::vector<std::int32_t> groups;  ///< For each element, its place in Mesh::groups, or no_group.

  [[nodiscard]] Index size() const { return std::ssize(groups); }
};
CURVET_MEMBERS(Block, shape, nodes, groups)

/// Nodes that are images of other nodes.
struct PeriodicLink {
  std::optional<Affine> map;                ///< Takes a source to its copy. Files may leave it out.
  std::vector<std::array<Index, 2>> nodes;  ///< (copy, source)
};
CURVET_MEMBERS(PeriodicLink, map, nodes)

/// A whole mesh in one process's memory.
struct Mesh {
  int dimension = 3;
  int degree = 1;
  std::vector<Vec3> points;
  std::vector<Block> cells;  ///< At most one block for each shape, and none empty.
  std::vector<Block> faces;  ///< The same for elements of one dimension less: lines in 2D.
  std::vector<Group> groups;
  std::vector<PeriodicLink> periodic;
};
CURVET_MEMBERS(Mesh, dimension, degree, points, cells, faces, groups, periodic)

/// A view of one cell or face.
struct Element {
  element::Shape shape;
  std::span<const Index> nodes;
  std::int32_t group;
};

/// Elements are numbered through the blocks, one block after another.
Index element_count(std::span<const Block> blocks);
Element element_at(std::span<const Block> blocks, Index number);

/// Add an element to the block of its shape, which is made if need be. Later blocks' elements get new numbers.
void append(std::vector<Block>& blocks, element::Shape shape, std::span<const Index> nodes, std::int32_t group);

inline bool has_marked_corner(const Element& each, const std::vector<bool>& marked) {
  return std::ranges::any_of(each.nodes, [&](Index vertex) { return marked[vertex]; });
}

/// The group's name, or its id if it has none.
std::string label(const Group& group);

Box bounding_box(std::span<const Vec3> points);

/// What a few operations may add to the error of a point in this box.
double rounding_of(const Box& box);

/// The point with these weights, which sum to 1, on these vertices. A coordinate that they share comes out exactly.
Vec3 point_among(const Mesh& mesh, std::span<const Index> vertices, std::span<const double> weights);

/// The mean of an element's corners.
Vec3 centre(const Mesh& mesh, const Element& element);

double longest_edge(const Mesh& mesh, const Element& each);

/// The normal of a straight face, as long as the face is large. In 2D it points to the right of the line.
Vec3 area_vector(const Mesh& mesh, const Element& face);

}  // namespace curvet::mesh
