#include "curvet/repair/judge.hpp"

#include "curvet/mesh/columns.hpp"

namespace curvet {
namespace {

constexpr double fair_shape = 0.4;    // a straight cell with this mean ratio costs nothing
constexpr double least_kept = 0.2;    // of its standard, that a new cell's shape must reach
constexpr double fair_quality = 0.8;  // a forecast that costs nothing
constexpr double steepness = 10;      // of the cost's logarithm, by the forecast
constexpr double neighbours = 3;      // the regular cells that hold a free edge straight
constexpr double grip = 0.5;          // the solver lets a node slide only part of the way that a thin cell asks
constexpr int shortest_column = 3;    // inner vertices; shorter chains of short edges arise by chance
constexpr double thin_shape = 0.1;

/// Rounding must not decide between changes that a symmetric mesh makes equal.
double rounded(double value) {
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::round(fraction * 0x1p14), exponent - 14);
}

}  // namespace

Judge::Judge(Draft& draft, const RepairOptions& options, double doubt)
    : draft_(draft), options_(options), doubt_(doubt) {}

const Edge* Judge::edge(Id a, Id b, Detail detail) const {
  Edge* found = draft_.edge(a, b);
  if (found != nullptr) draft_.sample(*found, draft_.vertex(found->ends[0]), draft_.vertex(found->ends[1]), detail);
  return found;
}

void Judge::tie(TiedSimplex& simplex, int i, int j, const Edge& edge, Id from) {
  if (edge.ends[0] != from) std::swap(i, j);
  simplex.ends[i][j] = edge.at[0];
  simplex.ends[j][i] = edge.at[1];
}

TiedSimplex Judge::tied_simplex(const Piece& cell, Detail detail) const {
  TiedSimplex simplex{.dimension = draft_.dimension()};
  for (int i = 0; i < cell.size; ++i) {
    simplex.corners[i] = draft_.vertex(cell.storage[i]).point;
    for (int j = 0; j < i; ++j) {
      if (const Edge* tied = edge(cell.storage[i], cell.storage[j], detail)) tie(simplex, i, j, *tied, cell.storage[i]);
    }
  }
  return simplex;
}

Verdict Judge::verdict(const TiedSimplex& simplex, double standard) const {
  const double shape = rounded(straight_shape(simplex));
  if (!(shape > least_kept * standard)) return {-1, Verdict::forbidden * (shape < -1e-6 ? 1 - shape : 1)};
  const Resistance resistance{neighbours * (doubt_ + (1 - doubt_) * shape * shape), neighbours, grip + 3 * doubt_};
  const double quality = rounded(forecast_quality(simplex, resistance));
  const double shortfall = std::max(0.0, fair_quality - (quality > 0 ? quality : quality / 8));
  return {quality, std::expm1(steepness * shortfall) + 6 * std::max(0.0, standard * standard / (shape * shape) - 1) +
                       2 * std::max(0.0, std::log(fair_shape / shape))};
}

Verdict Judge::verdict(Id cell) {
  const auto [entry, is_new] = verdicts_.try_emplace(cell);
  if (is_new) {
    const Piece piece = draft_.cell(cell);
    entry->second = verdict(tied_simplex(piece, Detail::quartic), standard(piece));
  }
  return entry->second;
}

double Judge::standard(const Piece& cell) const {
  if (cell.standard > 0) return cell.standard;
  return std::min<float>(fair_shape, rounded(straight_shape(tied_simplex(cell, Detail::none))));
}

bool Judge::is_plainly_good(const TiedSimplex& simplex) const {
  for (int corner = 0; corner <= simplex.dimension; ++corner) {
    if (is_clamped(simplex, corner)) return false;
  }
  return verdict(simplex, 0).quality > 0.95;
}

std::int32_t Judge::layer_column(Id vertex) {
  const Mesh& mesh = draft_.mesh();
  if (columns_.empty()) {
    columns_ = find_columns(mesh, find_edges(mesh.cells, std::ssize(mesh.points))).column;
    // A chain of short edges along the boundary is only a finely meshed edge or nose.
    std::vector<int> inner(columns_.size());
    std::vector<bool> on_wall(columns_.size());
    for (Id id = 0; id < std::ssize(columns_); ++id) {
      if (draft_.vertex(id).on_face) {
        on_wall[columns_[id]] = true;
      } else {
        ++inner[columns_[id]];
      }
    }
    for (std::int32_t& column : columns_) {
      if (inner[column] < shortest_column || !on_wall[column]) column = -1;
    }
  }
  const Id place = draft_.vertex(vertex).place;
  return place < std::ssize(columns_) ? columns_[place] : -1;
}

bool Judge::in_layer(const Piece& cell) {
  for (int i = 0; i < cell.size; ++i) {
    const std::int32_t column = layer_column(cell.storage[i]);
    if (column < 0) continue;
    if (standard(cell) < thin_shape) return true;  // its own short edge may lie in a side wall
    for (int j = 0; j < i; ++j) {
      if (layer_column(cell.storage[j]) == column) return true;
    }
  }
  return false;
}

bool Judge::may_move(Id vertex) {
  const Vertex& data = draft_.vertex(vertex);
  const bool is_input = data.place < std::ssize(draft_.mesh().points);
  return !(options_.keep_vertices && is_input) && (!data.on_face || data.tie.slides()) && !data.paired &&
         layer_column(vertex) < 0;
}

void Judge::forget_undone() { verdicts_.erase(verdicts_.lower_bound(draft_.cell_count()), verdicts_.end()); }

}  // namespace curvet
