#pragma once

#include <functional>
#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// The numbers that points or elements are written with.
struct Numbering {
  std::span<const Index> given;  ///< For those at the start. Until a writer gets them, a new one has 0.
  Index rest = 1;                ///< The number of the first that has none.

  [[nodiscard]] Index of(Index place) const {
    return place < std::ssize(given) ? given[place] : rest + place - std::ssize(given);
  }
};

/// Elements of one shape whose nodes are handed out a chunk at a time.
struct BlockStream {
  element::Shape shape = element::Shape::tet;
  std::span<const std::int32_t> groups;  ///< One for each element, as in Block.
  /// Fill `nodes` with those of the elements from `first` on. Its size is a multiple of the node count.
  std::function<void(Index first, std::span<Index> nodes)> read_nodes;
  Numbering numbers;
};

/// One number for each cell or each point.
struct FieldStream {
  std::string name;
  std::function<void(Index first, std::span<double> values)> read;
};

/// A group of dimension 0.
struct PointSet {
  std::int32_t group;
  std::vector<Index> points;
};

using PointReader = std::function<void(Index first, std::span<Vec3> points)>;

/// A mesh that need not be in memory, or on one rank. Writers take this, and ask for chunks of bounded size, in any
/// order and as often as they like. Points are cheapest in ascending order.
struct MeshStream {
  int dimension = 3;
  int degree = 1;
  Index point_count = 0;
  Box box;  ///< Holds every point.
  PointReader read_points;
  std::vector<BlockStream> cells;
  std::vector<BlockStream> faces;
  std::vector<Group> groups;
  std::vector<PeriodicLink> periodic;
  std::vector<FieldStream> cell_fields;  ///< For formats that can hold them; cells count through the blocks.
  bool mixed_degree = false;  ///< An element of lower degree has -1 for the nodes that it lacks. Only writers see this.
  Numbering numbers;          ///< Of the points.
  const Attachments* attachments = nullptr;  ///< With `splits`, what the next two are made from.
  std::vector<EdgeSplit> splits;
  std::vector<BlockStream> others;   ///< Lines, beams and shells. Only writers see them,
  std::vector<PointSet> point_sets;  ///< and these.
};

/// A stream over a mesh in memory, which must outlive it.
MeshStream stream_of(const Mesh& mesh);

/// The same for some elements.
std::vector<BlockStream> streams_of(const std::vector<Block>& blocks, int degree);

/// Without the faces of an unlisted group, which must be the last group, and without that.
MeshStream listed_only(MeshStream mesh);

/// The points with these numbers, out of `count`, fetched in one ascending pass.
std::vector<Vec3> points_at(const PointReader& read, Index count, std::span<const Index> numbers);

/// Read a whole stream into memory.
Mesh collect(const MeshStream& stream);

}  // namespace curvet::mesh
