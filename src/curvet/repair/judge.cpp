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

void Judge::find_layers() {
  const Mesh& mesh = draft_.mesh();
  const Entities edges = find_edges(mesh.cells, std::ssize(mesh.points));
  const std::vector<std::int32_t> chains = find_columns(mesh, edges).column;
  // A chain of short edges along the boundary is only a finely meshed edge or nose.
  std::vector<int> inner(chains.size());
  std::vector<int> on_faces(chains.size());
  for (Id id = 0; id < std::ssize(chains); ++id) ++(draft_.vertex(id).on_face ? on_faces : inner)[chains[id]];
  const auto rises = [&](std::int32_t chain) { return inner[chain] > 0 && on_faces[chain] > 0; };
  // One or two layers are told from chance by a face that has such a chain at every corner.
  std::vector<bool> low_layer(chains.size());
  for (Index face = 0; options_.split_stacks && face < element_count(mesh.faces); ++face) {
    const std::span<const Index> corners = element(mesh.faces, face).nodes;
    if (!std::ranges::all_of(corners, [&](Index corner) { return rises(chains[corner]); })) continue;
    for (const Index corner : corners) low_layer[chains[corner]] = true;
  }
  const auto is_layer = [&](std::int32_t chain) {
    return rises(chain) && (inner[chain] >= shortest_column || low_layer[chain]);
  };
  std::vector<bool> beside_layer(chains.size());
  for (const auto& ends : edges.corners) {
    for (const int end : {0, 1}) {
      if (is_layer(chains[ends[end]])) beside_layer[chains[ends[1 - end]]] = true;
    }
  }
  for (const std::int32_t chain : chains) {
    columns_.push_back(is_layer(chain) ? chain : -1);
    side_columns_.push_back(is_layer(chain) || (beside_layer[chain] && on_faces[chain] > 0) ? chain : -1);
  }
}

std::int32_t Judge::layer_column(Id vertex) {
  if (columns_.empty()) find_layers();
  const Vertex& data = draft_.vertex(vertex);
  return data.place < std::ssize(columns_) ? columns_[data.place] : data.column;
}

bool Judge::share_column(Id a, Id b) {
  if (columns_.empty()) find_layers();
  const auto column = [&](const Vertex& data) {
    return data.place < std::ssize(columns_) ? side_columns_[data.place] : data.column;
  };
  return column(draft_.vertex(a)) >= 0 && column(draft_.vertex(a)) == column(draft_.vertex(b));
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

Ids Judge::column_of(Id vertex) {
  Ids column{vertex};
  for (std::size_t at = 0; at < column.size(); ++at) {
    for (const Id cell : draft_.cells_with(std::array{column[at]})) {
      for (const Piece piece = draft_.cell(cell); const Id corner : piece.corners()) {
        if (share_column(vertex, corner) && !holds(column, corner)) column.push_back(corner);
      }
    }
  }
  const auto is_foot = [&](Id id) {
    return std::ranges::any_of(draft_.faces_with(std::array{id}),
                               [&](Id face) { return bears_layers(draft_.face(face)); });
  };
  if (column.size() == 1) return {};
  // The top of a column in a side wall has such faces too, so the foot is the end with the shorter edge.
  const auto from = [&](Id end) {
    return [&, end](Id id) { return distance(draft_.vertex(id).point, draft_.vertex(end).point); };
  };
  std::ranges::sort(column, {}, from(std::ranges::max(column, {}, from(vertex))));
  const bool upside_down = from(column.back())(column.end()[-2]) < from(column[0])(column[1]);
  if (!is_foot(column[0]) || (upside_down && is_foot(column.back()))) std::ranges::reverse(column);
  return is_foot(column[0]) ? column : Ids{};
}

bool Judge::bears_layers(const Face& face) {
  return face.tie.slides() && std::ranges::none_of(info(face.shape).edges, [&](const std::array<int, 2>& edge) {
           return share_column(face.storage[edge[0]], face.storage[edge[1]]);
         });
}

Vec3 Judge::riser_at(const Face& face, Id corner) {
  for (const Id id : draft_.cells_with(std::array{corner})) {
    const Piece cell = draft_.cell(id);
    const bool stands_on_face =
        !is_simplex(cell.shape) && cell.size == 2 * face.size &&
        std::ranges::all_of(face.corners(), [&](Id each) { return holds(cell.corners(), each); });
    for (const auto& [a, b] : info(cell.shape).edges) {
      if (cell.storage[a] != corner && cell.storage[b] != corner) continue;
      const Id end = cell.storage[a] + cell.storage[b] - corner;
      const auto is_same_wall = [&](Id other) { return draft_.face(other).tie.like(face.tie); };
      if (std::ranges::any_of(draft_.faces_with(std::array{corner, end}), is_same_wall)) continue;
      if (share_column(corner, end) || (stands_on_face && !holds(face.corners(), end)))
        return draft_.vertex(end).point - draft_.vertex(corner).point;
    }
  }
  return {};
}

void Judge::forget_undone() { verdicts_.erase(verdicts_.lower_bound(draft_.cell_count()), verdicts_.end()); }

}  // namespace curvet
