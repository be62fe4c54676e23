#include "curvet/repair/editing/cost_model.hpp"

#include "curvet/mesh/columns.hpp"

namespace curvet::repair::inline editing {
namespace {

// The shares and cosines are from trials on real models.
constexpr double fair_shape = 0.4;       // a straight cell with this mean ratio costs nothing
constexpr double least_kept = 0.2;       // of its reference shape, that a new cell's shape must reach
constexpr double fair_quality = 0.8;     // a quality estimate that costs nothing
constexpr double steepness = 10;         // of the cost's logarithm, by the quality estimate
constexpr double neighbours = 3;         // the regular cells that hold a free edge straight
constexpr double sliding_share = 0.5;    // the solver lets a node slide only part of the way that a thin cell asks
constexpr int shortest_column = 3;       // inner vertices; shorter chains of short edges arise by chance
constexpr double thin_shape = 0.1;       // the mean ratio below which a cell at a column is in the layer
constexpr double lost_shape_weight = 6;  // on (reference shape / shape)² - 1
constexpr double poor_shape_weight = 2;  // on ln(fair shape / shape)
constexpr double plainly_good = 0.95;    // a quadratic estimate that no higher degree will take below the aim

/// Rounding must not decide between changes that a symmetric mesh makes equal.
double rounded(double value) {
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::round(fraction * 0x1p14), exponent - 14);
}

}  // namespace

CostModel::CostModel(EditableMesh& editable, const RepairOptions& options, double caution)
    : editable_(editable), options_(options), caution_(caution) {}

const Edge* CostModel::edge(Id a, Id b, Detail detail) const {
  Edge* found = editable_.edge(a, b);
  if (found != nullptr)
    editable_.sample(*found, editable_.vertex(found->ends[0]), editable_.vertex(found->ends[1]), detail);
  return found;
}

void CostModel::constrain(ConstrainedSimplex& simplex, int i, int j, const Edge& edge, Id from) {
  if (edge.ends[0] != from) std::swap(i, j);
  simplex.ends[i][j] = edge.at[0];
  simplex.ends[j][i] = edge.at[1];
}

ConstrainedSimplex CostModel::constrained_simplex(const LinearElement& cell, Detail detail) const {
  ConstrainedSimplex simplex{.dimension = editable_.dimension()};
  for (int i = 0; i < cell.size; ++i) {
    simplex.corners[i] = editable_.vertex(cell.storage[i]).point;
    for (int j = 0; j < i; ++j) {
      if (const Edge* constrained = edge(cell.storage[i], cell.storage[j], detail))
        constrain(simplex, i, j, *constrained, cell.storage[i]);
    }
  }
  return simplex;
}

Estimate CostModel::estimate(const ConstrainedSimplex& simplex, double reference_shape) const {
  const double shape = rounded(straight_shape(simplex));
  if (!(shape > least_kept * reference_shape)) return {-1, Estimate::forbidden * (shape < -1e-6 ? 1 - shape : 1)};
  const Resistance resistance{neighbours * (caution_ + (1 - caution_) * shape * shape), neighbours,
                              sliding_share + 3 * caution_};
  const double quality = rounded(estimate_quality(simplex, resistance));
  const double shortfall = std::max(0.0, fair_quality - (quality > 0 ? quality : quality / 8));
  return {quality, std::expm1(steepness * shortfall) +
                       lost_shape_weight * std::max(0.0, reference_shape * reference_shape / (shape * shape) - 1) +
                       poor_shape_weight * std::max(0.0, std::log(fair_shape / shape))};
}

Estimate CostModel::estimate(Id cell) {
  const auto [entry, is_new] = estimates_.try_emplace(cell);
  if (is_new) {
    const LinearElement element = editable_.cell(cell);
    entry->second = estimate(constrained_simplex(element, Detail::quartic), reference_shape(element));
  }
  return entry->second;
}

double CostModel::reference_shape(const LinearElement& cell) const {
  if (cell.reference_shape > 0) return cell.reference_shape;
  return std::min<float>(fair_shape, rounded(straight_shape(constrained_simplex(cell, Detail::none))));
}

bool CostModel::is_plainly_good(const ConstrainedSimplex& simplex) const {
  for (int corner = 0; corner <= simplex.dimension; ++corner) {
    if (is_clamped(simplex, corner)) return false;
  }
  return estimate(simplex, 0).quality > plainly_good;
}

void CostModel::find_layers() {
  const mesh::Mesh& mesh = editable_.mesh();
  const mesh::Entities edges = mesh::find_edges(mesh.cells, std::ssize(mesh.points));
  const std::vector<std::int32_t> chains = mesh::find_columns(mesh, edges).column;
  // A chain of short edges along the boundary is only a finely meshed edge or nose.
  std::vector<int> inner(chains.size());
  std::vector<int> on_faces(chains.size());
  for (Id id = 0; id < std::ssize(chains); ++id) ++(editable_.vertex(id).on_face ? on_faces : inner)[chains[id]];
  const auto rises = [&](std::int32_t chain) { return inner[chain] > 0 && on_faces[chain] > 0; };
  // One or two layers are told from chance by a face that has such a chain at every corner.
  std::vector<bool> low_layer(chains.size());
  for (Index face = 0; options_.split_stacks && face < mesh::element_count(mesh.faces); ++face) {
    const std::span<const Index> corners = mesh::element_at(mesh.faces, face).nodes;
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

std::int32_t CostModel::layer_column(Id vertex) {
  if (columns_.empty()) find_layers();
  const Vertex& data = editable_.vertex(vertex);
  return data.place < std::ssize(columns_) ? columns_[data.place] : data.column;
}

bool CostModel::share_column(Id a, Id b) {
  if (columns_.empty()) find_layers();
  const auto column = [&](const Vertex& data) {
    return data.place < std::ssize(columns_) ? side_columns_[data.place] : data.column;
  };
  return column(editable_.vertex(a)) >= 0 && column(editable_.vertex(a)) == column(editable_.vertex(b));
}

bool CostModel::in_layer(const LinearElement& cell) {
  if (std::ranges::none_of(cell.corners(), [&](Id corner) { return layer_column(corner) >= 0; })) return false;
  for (int i = 0; i < cell.size; ++i) {
    for (int j = 0; j < i; ++j) {
      if (share_column(cell.storage[i], cell.storage[j])) return true;
    }
  }
  return reference_shape(cell) < thin_shape;
}

bool CostModel::may_move(Id vertex) {
  const Vertex& data = editable_.vertex(vertex);
  const bool is_input = data.place < std::ssize(editable_.mesh().points);
  return !(options_.keep_vertices && is_input) && (!data.on_face || data.constraint.slides()) && !data.paired &&
         !data.named && layer_column(vertex) < 0;
}

Ids CostModel::column_of(Id vertex) {
  Ids column{vertex};
  for (std::size_t at = 0; at < column.size(); ++at) {
    for (const Id cell : editable_.cells_with(std::array{column[at]})) {
      for (const LinearElement element = editable_.cell(cell); const Id corner : element.corners()) {
        if (share_column(vertex, corner) && !holds(column, corner)) column.push_back(corner);
      }
    }
  }
  const auto is_foot = [&](Id id) {
    return std::ranges::any_of(editable_.faces_with(std::array{id}),
                               [&](Id face) { return bears_layers(editable_.face(face)); });
  };
  if (column.size() == 1) return {};
  // The top of a column in a side wall has such faces too, so the foot is the end with the shorter edge.
  const auto from = [&](Id end) {
    return [&, end](Id id) { return distance(editable_.vertex(id).point, editable_.vertex(end).point); };
  };
  std::ranges::sort(column, {}, from(std::ranges::max(column, {}, from(vertex))));
  const bool upside_down = from(column.back())(column.end()[-2]) < from(column[0])(column[1]);
  if (!is_foot(column[0]) || (upside_down && is_foot(column.back()))) std::ranges::reverse(column);
  return is_foot(column[0]) ? column : Ids{};
}

bool CostModel::bears_layers(const Face& face) {
  return face.constraint.slides() &&
         std::ranges::none_of(element::info(face.shape).edges, [&](const std::array<int, 2>& edge) {
           return share_column(face.storage[edge[0]], face.storage[edge[1]]);
         });
}

Vec3 CostModel::riser_at(const Face& face, Id corner) {
  for (const Id id : editable_.cells_with(std::array{corner})) {
    const LinearElement cell = editable_.cell(id);
    const bool stands_on_face =
        !element::is_simplex(cell.shape) && cell.size == 2 * face.size &&
        std::ranges::all_of(face.corners(), [&](Id each) { return holds(cell.corners(), each); });
    for (const auto& [a, b] : element::info(cell.shape).edges) {
      if (cell.storage[a] != corner && cell.storage[b] != corner) continue;
      const Id end = cell.storage[a] + cell.storage[b] - corner;
      const auto is_same_wall = [&](Id other) { return editable_.face(other).constraint.like(face.constraint); };
      if (std::ranges::any_of(editable_.faces_with(std::array{corner, end}), is_same_wall)) continue;
      if (share_column(corner, end) || (stands_on_face && !holds(face.corners(), end)))
        return editable_.vertex(end).point - editable_.vertex(corner).point;
    }
  }
  return {};
}

void CostModel::forget_undone() { estimates_.erase(estimates_.lower_bound(editable_.cell_count()), estimates_.end()); }

}  // namespace curvet::repair::inline editing
