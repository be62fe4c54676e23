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

/// A named group, or a combination. An element has one entry in Mesh::groups, so those that are in several groups, or
/// of a family, share an entry that lists them. That has the dimension, id and name of its first.
struct Group {
  int dimension = 0;
  int id = 0;             ///< The number in the user's file.
  std::string name;       ///< UTF-8; may be empty.
  bool unlisted = false;  ///< Its faces lie between regions, and the input does not list them. Nor does the output.
  /// A combination's groups, the smallest first. A named group that is no cell's or face's first lists itself.
  std::vector<std::int32_t> within;
  std::string family;  ///< A combination's type of element, as Abaqus names it: "CAX3".
};
CURVET_MEMBERS(Group, dimension, id, name, unlisted, within, family)

/// Elements of one shape.
struct Block {
  element::Shape shape = element::Shape::tet;
  std::vector<Index> nodes;          ///< Places in Mesh::points: node_count(shape, degree) for each element.
  std::vector<std::int32_t> groups;  ///< For each element, its place in Mesh::groups, or no_group.
  std::vector<Index> numbers;        ///< The file's, for the elements at the start. A new element has 0, or none.

  [[nodiscard]] Index size() const { return std::ssize(groups); }
};
CURVET_MEMBERS(Block, shape, nodes, groups, numbers)

/// Nodes that are images of other nodes.
struct PeriodicLink {
  std::optional<Affine> map;                ///< Takes a source to its copy. Files may leave it out.
  std::vector<std::array<Index, 2>> nodes;  ///< (copy, source)
};
CURVET_MEMBERS(PeriodicLink, map, nodes)

/// A named line, a beam, or a shell that is no side of a cell. It is joined to the cells by its nodes' numbers.
struct AttachedElement {
  element::Shape shape = element::Shape::line;
  int degree = 1;
  std::int32_t group = no_group;
  Index number = 0;
  std::vector<Index> nodes;  ///< As in Mesh::numbers.
  std::vector<Vec3> points;  ///< As they were read.
};
CURVET_MEMBERS(AttachedElement, shape, degree, group, number, nodes, points)

struct NodeSet {
  std::int32_t group = no_group;  ///< Of dimension 0.
  bool of_points = false;         ///< Each stands for itself. In another set, the nodes between its members join it.
  std::vector<Index> nodes;       ///< As in Mesh::numbers.
  std::vector<Vec3> points;
};
CURVET_MEMBERS(NodeSet, group, of_points, nodes, points)

/// What a file names beside its cells and faces. Curving leaves it alone, and it is fitted to the mesh that is written.
struct Attachments {
  std::vector<AttachedElement> elements;
  std::vector<NodeSet> node_sets;
  bool has_own_numbers = false;  ///< The file numbers its nodes and elements, so the output should keep that.
  bool counts_nodes = true;      ///< Its nodes' numbers are just 1, 2, 3 and so on.
  bool counts_elements = true;   ///< The same for its elements, from any start.
  Index last_node = 0;           ///< New numbers start after these two.
  Index last_element = 0;

  [[nodiscard]] bool empty() const { return elements.empty() && node_sets.empty(); }
};
CURVET_MEMBERS(Attachments, elements, node_sets, has_own_numbers, counts_nodes, counts_elements, last_node,
               last_element)

/// The two ends of an edge that has been cut, and the point put between them.
using EdgeSplit = std::array<Index, 3>;

/// A whole mesh in one process's memory.
struct Mesh {
  int dimension = 3;
  int degree = 1;
  std::vector<Vec3> points;
  std::vector<Block> cells;  ///< At most one block for each shape, and none empty.
  std::vector<Block> faces;  ///< The same for elements of one dimension less: lines in 2D.
  std::vector<Group> groups;
  std::vector<PeriodicLink> periodic;
  std::vector<Index> numbers;  ///< Of the points, as Block::numbers. A mesh with attachments always has them.
  Attachments attachments;
  std::vector<EdgeSplit> splits;  ///< Kept only for attachments.
};
CURVET_MEMBERS(Mesh, dimension, degree, points, cells, faces, groups, periodic, numbers, attachments, splits)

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
void append(std::vector<Block>& blocks, element::Shape shape, std::span<const Index> nodes, std::int32_t group,
            Index number = 0);

inline Index number_at(std::span<const Index> numbers, Index place) {
  return place < std::ssize(numbers) ? numbers[place] : 0;
}
/// The file's number of an element, or 0.
Index file_number(std::span<const Block> blocks, Index element);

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
