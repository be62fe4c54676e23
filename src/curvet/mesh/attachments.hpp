#pragma once

#include <map>
#include <set>
#include <span>
#include <unordered_map>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// Make attachments of the faces that are shells beside the cells: those of a family, or of a group that reaches points
/// of no cell, unless they are sides of cells.
void detach_shells(Mesh& mesh);

/// The points along edges that have been cut.
class SplitEdges {
 public:
  explicit SplitEdges(std::span<const EdgeSplit> splits);
  /// The point that was put between these two, or -1.
  [[nodiscard]] Index between(Index a, Index b) const;
  /// From `a` to `b`, both included.
  [[nodiscard]] std::vector<Index> path(Index a, Index b) const;

 private:
  std::map<std::pair<Index, Index>, Index> middles_;
};

/// The places of the points that attachments use, by their numbers.
std::unordered_map<Index, Index> attached_points(const Attachments& attachments, std::span<const Index> numbers);

/// What the attachments ask of a tidy mesh.
struct NamedVertices {
  std::set<Index> pinned;  ///< Named points: those of a set of points, and any that is alone in its node set.
  std::set<std::array<Index, 2>> edges;  ///< Along attached elements, each with its lower end first.
};
NamedVertices find_named_vertices(const Mesh& mesh);

}  // namespace curvet::mesh
