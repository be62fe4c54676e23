#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "curvet/io/common/element_type.hpp"
#include "curvet/io/common/mesh_file.hpp"
#include "curvet/io/common/node_sets.hpp"
#include "curvet/io/stream/scanner.hpp"

namespace curvet::io::inline common {

/// Gathers what a reader finds, in any order and under the file's own node tags, and makes a Mesh of it. The cells
/// are the elements of the highest dimension; elements two dimensions lower are left out.
class MeshBuilder {
 public:
  /// `place` turns the `where` of an element into the start of a message: "mesh.msh: line 12".
  MeshBuilder(std::string file, std::function<std::string(Index where)> place);
  /// An element's `where` is then an offset in the scanner's file.
  explicit MeshBuilder(const Scanner& scanner);

  void add_point(Index tag, const Vec3& point);

  /// The handle of a group, which is made if need be.
  std::int32_t group(int dimension, int id);
  /// For formats that have names but no ids. A new group takes the next id.
  std::int32_t group_named(int dimension, std::string_view name);
  void name_group(int dimension, int id, std::string_view name);

  void add_element(const ElementType& type, std::span<const Index> tags, std::int32_t group, Index where);
  /// For tags in one of the orders of node_orders.hpp.
  void add_element(const ElementType& type, std::span<const Index> tags, std::span<const int> order, std::int32_t group,
                   Index where);
  /// Put the last element in another group as well.
  void also_in(std::int32_t group);

  /// Groups of faces that are given by their nodes' tags. They claim the boundary faces that have no other group.
  NodeSets& node_sets() { return node_sets_; }

  /// A link without a map gets one, if its nodes show what it is.
  void add_link(mesh::PeriodicLink tags) { links_.push_back(std::move(tags)); }

  MeshFile finish(std::string format) &&;

 private:
  struct Batch {
    ElementType type;
    std::vector<Index> nodes;
    std::vector<std::int32_t> groups;
    std::vector<Index> places;
    std::vector<std::pair<Index, std::int32_t>> other_groups;  ///< (element, group)
  };

  void sort_points();
  [[nodiscard]] Index find_point(Index tag) const;
  void resolve_nodes(Batch& batch) const;
  void claim_boundary(int dimension);
  void choose_groups(mesh::Mesh& mesh, Notes& notes);
  void resolve_links();
  void take_mixed_cells(mesh::Mesh& mesh);

  std::string file_;
  std::function<std::string(Index)> place_;
  std::vector<Index> tags_;
  std::vector<Vec3> points_;
  std::vector<Batch> batches_;
  std::size_t last_batch_ = 0;
  std::vector<mesh::Group> groups_;
  std::map<std::pair<int, int>, std::int32_t> group_handles_;
  std::map<std::pair<int, std::string>, std::int32_t> named_handles_;
  int last_id_ = 0;
  NodeSets node_sets_;
  std::vector<mesh::PeriodicLink> links_;
};

/// A file does not state its code page, so say so if the one at `path` gave a name that is not UTF-8.
void note_guessed_names(MeshFile& file, const std::filesystem::path& path);

}  // namespace curvet::io::inline common
