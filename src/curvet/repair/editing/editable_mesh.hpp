#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/boundary/boundary.hpp"
#include "curvet/mesh/entities.hpp"
#include "curvet/repair/editing/options.hpp"
#include "curvet/repair/editing/quality_estimate.hpp"

namespace curvet::repair::inline editing {

/// A vertex, cell or face of an editable mesh. Those of the mesh keep their numbers, and new ones follow.
using Id = std::int32_t;
using Ids = std::vector<Id>;

template <class Range>
bool holds(const Range& range, Id id) {
  return std::ranges::find(range, id) != std::ranges::end(range);
}

/// What a vertex, edge or face of the boundary follows. A periodic side with no CAD under it follows its partner's
/// classification.
struct Constraint {
  boundary::Classification classification;
  int through = -1;  ///< If set, the place in EditableMesh::pairings() that leads to the partner.

  [[nodiscard]] bool slides() const {
    return classification.kind == boundary::EntityKind::wire || classification.kind == boundary::EntityKind::surface;
  }
  [[nodiscard]] bool like(const Constraint& other) const {
    return classification.kind == other.classification.kind &&
           classification.virtual_entity == other.classification.virtual_entity && through == other.through;
  }
};

struct Vertex {
  Vec3 point;
  Vec3 target;  ///< The nearest place on its virtual entity.
  Constraint constraint;
  Id place = -1;       ///< Its own number, or that of the first vertex in the row of moves that led here.
  int generation = 0;  ///< How many splits in a row made it.
  Id column = -1;      ///< If a split through a stack made it: the vertex at the foot of its column.
  bool on_face = false;
  bool paired = false;  ///< It is on a periodic side.
  bool named = false;   ///< It is a named point, or on an attached element. An edge between two such may only be split.
  std::array<Id, 2> between{-1, -1};  ///< The ends of the edge whose split made it.
};

/// A cell or a face.
struct LinearElement {
  element::Shape shape = element::Shape::tet;
  int size = 0;
  std::array<Id, element::max_corners> storage{};
  std::int32_t group = mesh::no_group;
  Id place = -1;              ///< The mesh's element that this is, perhaps with moved corners.
  bool stacked = false;       ///< It is one of RepairOptions::stacked, or a part of one.
  float reference_shape = 0;  ///< Of a new simplex cell: the straight shape of the mesh's cell that it comes from.

  [[nodiscard]] std::span<const Id> corners() const { return std::span(storage).first(size); }
  [[nodiscard]] std::span<Id> corners() { return std::span(storage).first(size); }
};

LinearElement make_element(element::Shape shape, std::span<const Id> corners, std::int32_t group);
LinearElement facet_of(const LinearElement& cell, int facet);

struct Face : LinearElement {
  Constraint constraint;
};

/// How finely an edge's image on the CAD has been sampled.
enum class Detail : std::uint8_t { none, quadratic, quartic };

/// An edge of a face.
struct Edge {
  std::array<Id, 2> ends{};
  Constraint constraint;
  Detail detail = Detail::none;
  std::array<EdgeEnd, 2> at;
  double sag = 0;  ///< The farthest that it strays from its chord.
};

/// One direction of a periodic pair.
struct Pairing {
  Affine map;
  std::map<Id, Id> image;
};

/// A linear mesh with changes that can be taken back. A vertex never moves: a new one takes its place. The mesh
/// itself is only read until finish().
class EditableMesh {
 public:
  EditableMesh(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
               std::span<const Index> stacked = {});

  [[nodiscard]] const mesh::Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const boundary::Boundary& boundary() const { return boundary_; }
  [[nodiscard]] int dimension() const { return mesh_.dimension; }
  [[nodiscard]] Id vertex_count() const { return static_cast<Id>(vertices_.size()); }
  [[nodiscard]] Id cell_count() const { return static_cast<Id>(cell_alive_.size()); }
  [[nodiscard]] Index living_cells() const { return living_cells_; }
  [[nodiscard]] Id face_count() const { return static_cast<Id>(faces_.size()); }
  [[nodiscard]] bool face_alive(Id face) const { return face_alive_[face]; }
  [[nodiscard]] bool alive(Id cell) const { return cell_alive_[cell]; }
  [[nodiscard]] const Vertex& vertex(Id id) const { return vertices_[id]; }
  [[nodiscard]] const Face& face(Id id) const { return faces_[id]; }
  [[nodiscard]] LinearElement cell(Id id) const;
  /// Entries 2k and 2k + 1 lead from the source of the boundary's periodic pair k to its copy, and back.
  [[nodiscard]] const std::vector<Pairing>& pairings() const { return pairings_; }

  /// The cells or faces that have all these corners, ascending.
  Ids cells_with(std::span<const Id> corners);
  Ids faces_with(std::span<const Id> corners);
  /// The images of these corners, if they all have one and are those of a face or of part of one.
  std::optional<Ids> images(int pairing, std::span<const Id> corners);

  /// The edge of a face between two vertices, or null.
  Edge* edge(Id a, Id b);
  /// Sample the edge from `a` to `b` on the CAD, unless that is done.
  void sample(Edge& edge, const Vertex& a, const Vertex& b, Detail detail) const;
  boundary::Projection project(Constraint& constraint, const Vec3& point) const;
  /// As boundary::locate().
  boundary::Projection locate(Constraint& constraint, const Vec3& point) const;
  /// The place on the virtual entity that is equally far from two others. Across a sharp nose, the nearest to their
  /// middle would be on one of its flanks.
  boundary::Projection halfway(Constraint& constraint, const Vec3& a, const Vec3& b) const;

  /// The same, but where halfway() ends on a flank of a deep nose, the crest of that.
  boundary::Projection over_crest(Constraint& constraint, const Vec3& a, const Vec3& b) const;

  /// The place that over_crest() leads to, again and again, by the binary digits of `fraction`. These must be few.
  boundary::Projection along(Constraint& constraint, Vec3 a, Vec3 b, double fraction) const;

  Id add_vertex(const Vertex& vertex);
  /// The one exception to the rule that a vertex never moves. It outdates the estimates on its cells.
  void shift_vertex(Id id, const Vec3& point, Constraint constraint);
  void add_cell(const LinearElement& cell);
  void add_face(Face face);
  void add_edge(const Edge& edge);
  void add_pair(int pairing, Id from, Id to);
  void remove_cell(Id id);
  void remove_face(Id id);
  void remove_edge(Id a, Id b);
  void count(Index RepairCounts::*kind);

  /// Take back every change since `mark` was had from changes().
  void undo(std::size_t mark);
  [[nodiscard]] std::size_t changes() const { return undo_.size(); }

  /// Write the changes to the mesh and the boundary. The editable mesh is of no use afterwards.
  RepairCounts finish();

 private:
  void read_faces();
  void copy_periodic_constraints();
  void write_classifications(const mesh::Mesh& changed, const Ids& faces);
  void write_face_pairs(const Ids& faces);
  Ids& cells_at(Id vertex);
  Ids& faces_at(Id vertex);
  void list(const LinearElement& element, Id id, Ids& (EditableMesh::*at)(Id), bool listed);

  mesh::Mesh& mesh_;
  boundary::Boundary& boundary_;
  const cad::Model& model_;
  std::vector<Vertex> vertices_;
  std::vector<LinearElement> new_cells_;
  std::vector<Face> faces_;
  std::vector<bool> cell_alive_;
  std::vector<bool> face_alive_;
  std::vector<bool> stacked_ = std::vector<bool>(cell_alive_.size());
  Index living_cells_ = std::ssize(cell_alive_);
  std::unordered_map<std::uint64_t, Edge> edges_;
  std::vector<Pairing> pairings_;
  std::optional<mesh::Adjacency> cell_adjacency_;  // found when first needed: most meshes need no repair
  std::optional<mesh::Adjacency> face_adjacency_;
  std::unordered_map<Id, Ids> cells_at_;
  std::unordered_map<Id, Ids> faces_at_;
  std::vector<std::function<void()>> undo_;
  RepairCounts counts_;
};

}  // namespace curvet::repair::inline editing
