#pragma once

#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "curvet/io/common/element_type.hpp"
#include "curvet/io/common/mesh_file.hpp"
#include "curvet/io/common/node_orders.hpp"
#include "curvet/io/common/node_sets.hpp"
#include "curvet/io/common/periodic_links.hpp"
#include "curvet/io/stream/scanner.hpp"

namespace curvet::io::inline common {

/// How far a format can be trusted to wind its cells as we do.
enum class Winding : std::uint8_t {
  as_ours,
  by_majority,  ///< Its writers differ, so the solids of a type are turned if most of them are inside out.
  by_cell       ///< It has no rule, so each cell that is inside out is turned.
};

/// Gathers what a reader finds, in any order and under the file's own node tags, and makes a Mesh of it. The cells
/// are the elements of the highest dimension; named lines in 3D and sets of nodes become attachments.
class MeshBuilder {
 public:
  /// `place` turns the `where` of an element into the start of a message: "mesh.msh: line 12".
  MeshBuilder(std::string file, std::function<std::string(Index where)> place);
  /// An element's `where` is then an offset in the scanner's file.
  explicit MeshBuilder(const Scanner& scanner);

  /// The tag of a node in the middle of an edge that the file leaves out. That of a neighbour is taken, or else one is
  /// made.
  static constexpr Index absent = std::numeric_limits<Index>::min();

  void add_point(Index tag, const Vec3& point);
  /// The same, but it refuses coordinates that cannot be used.
  void add_checked_point(Index tag, const Vec3& point);
  void set_winding(Winding winding) { winding_ = winding; }
  /// The cells have nodes of their own past their corners, which are joined to those of their neighbours.
  void join_inner_nodes() { joins_inner_nodes_ = true; }

  /// The handle of a group, which is made if need be.
  std::int32_t group(int dimension, int id);
  /// For formats that have names but no ids. A new group takes the next id, until the file claims that.
  std::int32_t group_named(int dimension, std::string_view name);
  void name_group(int dimension, int id, std::string_view name);
  /// For an id from a file, which must fit an int. An empty name changes nothing.
  std::int32_t group(int dimension, Index id, std::string_view name);

  void add_element(const ElementType& type, std::span<const Index> tags, std::int32_t group, Index where);
  /// For tags in one of the orders of node_orders.hpp.
  void add_element(const ElementType& type, std::span<const Index> tags, std::span<const int> order, std::int32_t group,
                   Index where);
  void add_laid_out(const NodeLayout& layout, std::span<const Index> tags, std::int32_t group, Index where);
  /// A polygon or polyhedron that is none of our shapes. finish() refuses a mesh with such cells, and says where they
  /// are.
  void add_odd_element(int dimension, std::span<const Index> tags, Index where);
  /// Put the last element in another group as well. Its first is the smallest, unless one is given as `first`.
  void also_in(std::int32_t group, bool first = false);
  /// Give the last element the file's own number. The nodes' tags then count as the file's own too.
  void number_last(Index number);
  /// Give it a family, as in mesh::Group.
  void set_family(std::string_view family);

  /// Add nodes to a group of dimension 0. See mesh::NodeSet.
  void add_to_set(std::int32_t group, std::span<const Index> tags, bool of_points);
  /// A set of nodes that may stand for a boundary. It claims the boundary faces that have no other group, and stays a
  /// set of nodes unless that says just the same. With `only_if_no_face`, it stays one only if it claims none.
  void add_boundary_set(int face_dimension, std::string_view name, std::vector<Index> tags,
                        bool only_if_no_face = false, int id = 0);

  /// A sentence for MeshFile::notes.
  void note(std::string sentence) { notes_.push_back(std::move(sentence)); }
  /// Nodes' numbers are their tags less this.
  void set_tag_offset(Index offset) { tag_offset_ = offset; }

  /// A link without a map gets one, if its nodes show what it is.
  void add_link(mesh::PeriodicLink tags) { links_.push_back(std::move(tags)); }

  /// A link that is given as (copy, source) pairs of faces, each with its corners in any order.
  void add_paired_faces(std::vector<FacePair> tags) { paired_faces_.push_back(std::move(tags)); }

  MeshFile finish(std::string format) &&;

 private:
  struct Batch {
    ElementType type;
    std::vector<Index> nodes;
    std::vector<std::int32_t> groups;
    std::vector<Index> places;
    std::vector<std::pair<Index, std::int32_t>> other_groups;  ///< (element, group)
    std::vector<Index> numbers;
    std::vector<std::int32_t> families;  ///< Places in families_, for the elements at the start.
    bool is_ranked = false;              ///< The reader has chosen the first groups.
  };

  struct BoundarySet {
    std::int32_t group;
    std::vector<Index> tags;
    bool only_if_no_face;
  };

  struct OddElements {
    std::vector<Index> tags;  ///< One of each, after all those of the first.
    std::size_t of_first = 0;
    Index count = 0;
    Index first_place = 0;
  };

  int free_id(int dimension);
  void refuse_odd_cells(int dimension);
  void add_midside_nodes(int dimension);
  void turn_cells(int dimension);
  void sort_points();
  [[nodiscard]] Index find_point(Index tag) const;
  void resolve_nodes(Batch& batch) const;
  void claim_boundary(int dimension);
  void keep_boundary_sets();
  void choose_groups(mesh::Mesh& mesh);
  void combine_groups(Batch& batch, std::span<const std::int32_t> places, mesh::Mesh& mesh);
  void number_points(mesh::Mesh& mesh);
  void take_attachments(mesh::Mesh& mesh);
  void take_elements(mesh::Mesh& mesh);
  void note_inward_shells(const mesh::Mesh& mesh);
  void resolve_links(int dimension);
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
  std::vector<bool> is_made_up_;  ///< Whether each group's id is ours.
  int last_id_ = 0;
  NodeSets node_sets_;
  std::vector<BoundarySet> boundary_sets_;
  std::map<std::int32_t, mesh::NodeSet> point_sets_;  ///< With tags for nodes.
  std::vector<std::string> families_{""};
  std::map<std::pair<std::vector<std::int32_t>, std::int32_t>, std::int32_t> combinations_;
  Index tag_offset_ = 0;
  Winding winding_ = Winding::as_ours;
  bool joins_inner_nodes_ = false;
  std::array<OddElements, 4> odd_;  ///< By dimension.
  std::vector<std::vector<FacePair>> paired_faces_;
  Notes notes_;
  std::vector<mesh::PeriodicLink> links_;
};

/// A file does not state its code page, so say so if the one at `path` gave a name that is not UTF-8.
void note_guessed_names(MeshFile& file, const std::filesystem::path& path);

}  // namespace curvet::io::inline common
