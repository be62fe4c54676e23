#pragma once

#include <limits>

#include "curvet/repair/editing/editable_mesh.hpp"
#include "curvet/repair/editing/quality_estimate.hpp"

namespace curvet::repair::inline editing {

/// What repair makes of a triangle or tet. A change must lower the sum of the costs.
struct Estimate {
  static constexpr double forbidden = 1e30;
  double quality = 1;  ///< The quality estimate.
  double cost = 0;  ///< Grows steeply as the quality estimate falls, and slowly as the straight cell loses its shape.
};

/// Estimates the quality of the cells of an editable mesh, and knows which parts of it must be left alone.
class CostModel {
 public:
  /// With `caution` 0 a thin cell's neighbours are taken to bend with it; with 1 they are taken to resist.
  CostModel(EditableMesh& editable, const RepairOptions& options, double caution);

  [[nodiscard]] EditableMesh& editable() const { return editable_; }

  [[nodiscard]] const RepairOptions& options() const { return options_; }

  /// The edge of a face between two vertices, sampled, or null.
  [[nodiscard]] const Edge* edge(Id a, Id b, Detail detail) const;
  /// Enter a constrained edge between corners i and j, of which i is the vertex `from`.
  static void constrain(ConstrainedSimplex& simplex, int i, int j, const Edge& edge, Id from);
  [[nodiscard]] ConstrainedSimplex constrained_simplex(const LinearElement& cell, Detail detail) const;

  /// `reference_shape` is the straight shape that the cell should keep.
  [[nodiscard]] Estimate estimate(const ConstrainedSimplex& simplex, double reference_shape) const;
  Estimate estimate(Id cell);
  [[nodiscard]] double reference_shape(const LinearElement& cell) const;

  /// Whether a cheap look shows that a simplex will curve well.
  [[nodiscard]] bool is_plainly_good(const ConstrainedSimplex& simplex) const;

  /// Whether a simplex belongs to a boundary layer, whose structure must survive.
  bool in_layer(const LinearElement& cell);
  /// Whether two vertices stand above one another in a layer, or in its side.
  bool share_column(Id a, Id b);
  /// False for a face in the side of a layer, and for one that stays straight.
  bool bears_layers(const Face& face);
  /// The edge that leaves a corner of a face up through the layers, or zero.
  Vec3 riser_at(const Face& face, Id corner);
  bool may_move(Id vertex);
  /// The column of a layer that has this vertex, from its foot up. None if it has no foot on the CAD.
  Ids column_of(Id vertex);

  /// Call after EditableMesh::undo().
  void forget_undone();

 private:
  void find_layers();
  std::int32_t layer_column(Id vertex);

  EditableMesh& editable_;
  RepairOptions options_;
  double caution_;
  std::map<Id, Estimate> estimates_;
  std::vector<std::int32_t> columns_;       // of the mesh's points in layers; found when first needed
  std::vector<std::int32_t> side_columns_;  // the same with those in the layers' sides
};

}  // namespace curvet::repair::inline editing
