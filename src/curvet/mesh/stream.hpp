#pragma once

#include <functional>
#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// Elements of one shape whose nodes are handed out a chunk at a time.
struct BlockStream {
  element::Shape shape = element::Shape::tet;
  std::span<const std::int32_t> groups;  ///< One for each element, as in Block.
  /// Fill `nodes` with those of the elements from `first` on. Its size is a multiple of the node count.
  std::function<void(Index first, std::span<Index> nodes)> read_nodes;
};

/// One number for each cell or each point.
struct FieldStream {
  std::string name;
  std::function<void(Index first, std::span<double> values)> read;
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
};

/// A stream over a mesh in memory, which must outlive it.
MeshStream stream_of(const Mesh& mesh);

/// Without the faces of an unlisted group, which must be the last group, and without that.
MeshStream listed_only(MeshStream mesh);

/// The points with these numbers, out of `count`, fetched in one ascending pass.
std::vector<Vec3> points_at(const PointReader& read, Index count, std::span<const Index> numbers);

/// Read a whole stream into memory.
Mesh collect(const MeshStream& stream);

}  // namespace curvet::mesh
