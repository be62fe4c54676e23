#pragma once

#include <limits>

#include "curvet/repair/draft.hpp"
#include "curvet/repair/forecast.hpp"

namespace curvet {

/// What repair makes of a triangle or tet. A change must lower the sum of the costs.
struct Verdict {
  static constexpr double forbidden = 1e30;
  double quality = 1;  ///< The forecast.
  double cost = 0;     ///< Grows steeply as the forecast falls, and slowly as the straight cell loses its shape.
};

/// Forecasts the cells of a draft, and knows which parts of it must be left alone.
class Judge {
 public:
  /// With `doubt` 0 a thin cell's neighbours are taken to bend with it; with 1 they are taken to resist.
  Judge(Draft& draft, const RepairOptions& options, double doubt);

  [[nodiscard]] Draft& draft() const { return draft_; }

  [[nodiscard]] const RepairOptions& options() const { return options_; }

  /// The edge of a face between two vertices, sampled, or null.
  [[nodiscard]] const Edge* edge(Id a, Id b, Detail detail) const;
  /// Enter a tied edge between corners i and j, of which i is the vertex `from`.
  static void tie(TiedSimplex& simplex, int i, int j, const Edge& edge, Id from);
  [[nodiscard]] TiedSimplex tied_simplex(const Piece& cell, Detail detail) const;

  /// `standard` is the straight shape that the cell should keep.
  [[nodiscard]] Verdict verdict(const TiedSimplex& simplex, double standard) const;
  Verdict verdict(Id cell);
  [[nodiscard]] double standard(const Piece& cell) const;

  /// Whether a cheap look shows that a simplex will curve well.
  [[nodiscard]] bool is_plainly_good(const TiedSimplex& simplex) const;

  /// Whether a simplex belongs to a boundary layer, whose structure must survive.
  bool in_layer(const Piece& cell);
  /// Whether two vertices stand above one another in a layer, or in its side.
  bool share_column(Id a, Id b);
  /// False for a face in the side of a layer, and for one that stays straight.
  bool bears_layers(const Face& face);
  /// The edge that leaves a corner of a face up through the layers, or zero.
  Vec3 riser_at(const Face& face, Id corner);
  bool may_move(Id vertex);
  /// The column of a layer that has this vertex, from its foot up. None if it has no foot on the CAD.
  Ids column_of(Id vertex);

  /// Call after Draft::undo().
  void forget_undone();

 private:
  void find_layers();
  std::int32_t layer_column(Id vertex);

  Draft& draft_;
  RepairOptions options_;
  double doubt_;
  std::map<Id, Verdict> verdicts_;
  std::vector<std::int32_t> columns_;       // of the mesh's points in layers; found when first needed
  std::vector<std::int32_t> side_columns_;  // the same with those in the layers' sides
};

}  // namespace curvet
