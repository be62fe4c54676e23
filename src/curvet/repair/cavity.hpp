#pragma once

#include <optional>

#include "curvet/repair/editing/cost_model.hpp"

namespace curvet::repair {

/// The one change that repair makes among triangles and tets: empty a cavity, and fill it with cells that all meet at
/// one apex. Faces in the cavity are filled in the same way. Which cells, and which apex, makes it a split, a flip, a
/// collapse or a move. Nothing happens to the editable mesh until commit().
class Cavity {
 public:
  /// Each returns nothing if the change would cross a face, bend a border between groups or touch another shape.
  /// `part` is an edge, a facet or a cell, as its corners.
  static std::optional<Cavity> split(CostModel& costs, std::span<const Id> part);
  static std::optional<Cavity> flip(CostModel& costs, std::span<const Id> part, Id apex);
  static std::optional<Cavity> collapse(CostModel& costs, Id vertex, Id onto);
  static std::optional<Cavity> move(CostModel& costs, Id vertex);

  /// By how much the sum of the costs would fall.
  [[nodiscard]] double gain() const { return old_cost_ - new_cost_; }
  [[nodiscard]] bool allowed() const { return new_cost_ < Estimate::forbidden; }
  /// The lowest quality estimate among the new cells.
  [[nodiscard]] double quality() const;
  [[nodiscard]] const Vertex& apex() const { return apex_; }

  /// Put a new apex here, or with `project` at the nearest place on its virtual entity.
  void place(const Vec3& point, bool project = true);
  /// Look for a better place for a new apex.
  void optimise();
  /// Take in the neighbours behind the costliest new cells, as far as that helps.
  void grow();

  /// Make the change and return the apex, unless the mesh would not be conforming.
  [[nodiscard]] std::optional<Id> commit() const;

 private:
  /// A facet of the cavity's outline.
  struct OuterFacet {
    LinearElement facet;  ///< Wound outwards.
    Id owner = -1;
    bool is_face = false;
    bool is_base = false;        ///< A new cell stands on it.
    ConstrainedSimplex simplex;  ///< That cell, with the apex as corner 0.
    double reference_shape = 0;
    Estimate estimate;
  };

  Cavity(CostModel& costs, Index RepairCounts::*kind, Id apex, Id replaced);
  static std::optional<Cavity> opened(Cavity cavity, std::span<const Id> part);
  [[nodiscard]] bool keeps_named_edges(const LinearElement& cell) const;
  bool open_faces(std::span<const Id> part);
  bool add_spoke(Id end, const Face& face, std::span<const Id> part);
  bool take(Id cell);
  bool take_face_behind(std::size_t new_face);
  void grow_faces();
  [[nodiscard]] double face_fit(std::size_t new_face) const;
  void estimate_cell_on(OuterFacet& outer) const;
  void add_up();
  [[nodiscard]] bool is_new() const { return apex_id_ < 0; }
  [[nodiscard]] bool keeps_vertices() const;
  [[nodiscard]] bool faces_fit() const;
  [[nodiscard]] std::vector<Vec3> directions() const;

  CostModel* costs_;
  Index RepairCounts::*kind_;
  Id apex_id_;   // -1 for a new vertex
  Id replaced_;  // the vertex that moves or vanishes, or -1
  Vertex apex_;
  Ids cells_;
  Ids faces_;
  std::vector<OuterFacet> outer_facets_;
  std::vector<std::pair<Face, Id>> new_faces_;  // each with the face that it comes from
  std::vector<Edge> spokes_;                    // the new edges of faces, from the apex
  double old_sag_ = 0;
  double old_cost_ = 0;
  double new_cost_ = 0;
  bool faces_fit_ = true;
};

}  // namespace curvet::repair
