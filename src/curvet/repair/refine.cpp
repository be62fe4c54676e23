#include "curvet/repair/refine.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/boundary/common/boundary_mesh.hpp"
#include "curvet/repair/smoothing.hpp"

namespace curvet::repair {
namespace {

// From trials on NASA rotor 67 and on wings.
constexpr double estimate_aim = 0.8;  // of the bounds; the solve does not put the nodes just where the estimate does
constexpr int most_refining_passes = 20;  // each halves the coarse faces; it ends refinement at a singular point
constexpr double least_error_gain = 0.5;  // of a face's cost. Taking any gain at all leads to slivers.
constexpr double least_fraction = 0.125;  // of an edge, that each of its parts keeps
constexpr double clearly_longer = 1.1;    // a neighbour's edge over the common one, for that to be halved first
constexpr double short_edge = 0.75;       // over a face's longest
constexpr int most_bisections = 12;       // of neighbours, before a face's own turn comes
constexpr double small_turn =
    5 * boundary::degrees;                     // along an edge; past it, a halving may do harm before the next helps
constexpr double small_face = 0.3;             // over the size before refinement: halved twice
constexpr double least_corner_quality = 0.15;  // as Smoothed::quality; the solve cannot bend a worse corner
constexpr double sliver_shape = 0.01;          // the mean ratio of a cell that the least bending would fold
constexpr double cells_a_face = 3;             // that a new face brings where there are no layers, and in each layer

/// An edge of a face, and where to split it.
struct Split {
  Id face = -1;
  std::array<Id, 2> ends{};
  double fraction = 0.5;
};

class Refiner {
 public:
  Refiner(CostModel& costs, SurfaceEstimate& estimate, const Refinement& refinement)
      : costs_(costs), editable_(costs.editable()), estimate_(estimate), refinement_(refinement) {
    for (Id face = 0; face < editable_.face_count(); ++face) {
      for (const Split& edge : edges_to_split(face)) {
        for (const Id end : edge.ends) sizes_[end] = std::max(sizes_[end], chord_of(edge));
      }
    }
  }

  /// The errors fall as the size of the faces to the power p, and p + 1.
  void refuse_too_many_cells() {
    auto cells = static_cast<double>(editable_.living_cells());
    for (const Id face : coarse_faces()) {
      const boundary::SurfaceError error = error_of(face);
      const double cuts =
          std::max(std::pow(error.angle / refinement_.bounds.angle, 1.0 / estimate_.degree()),
                   std::pow(error.distance / refinement_.bounds.distance, 1.0 / (estimate_.degree() + 1)));
      const std::size_t layers = std::max<std::size_t>(costs_.column_of(editable_.face(face).storage[0]).size(), 1);
      cells +=
          (std::pow(std::max(cuts, 1.0), editable_.dimension() - 1) - 1) * cells_a_face * static_cast<double>(layers);
    }
    if (cells <= static_cast<double>(refinement_.most_cells)) return;
    throw InputError(
        fmt::format("the bound on the surface would take about {:.2g} cells, and the limit for this mesh is {}. Raise "
                    "the bound or the degree, or make a finer mesh",
                    cells, refinement_.most_cells));
  }

  bool is_coarse(Id face) {
    return editable_.face_alive(face) && !given_up_.contains(face) &&
           excess(error_of(face), refinement_.bounds) > estimate_aim;
  }

  /// The worst first.
  Ids coarse_faces() {
    Ids faces;
    for (Id face = 0; face < editable_.face_count(); ++face) {
      if (is_coarse(face)) faces.push_back(face);
    }
    std::ranges::stable_sort(faces, std::greater{},
                             [&](Id face) { return static_cast<float>(cost_of(error_of(face))); });
    return faces;
  }

  bool split(Id face) {
    if (!editable_.face_alive(face) || editable_.living_cells() >= refinement_.most_cells) return false;
    if (!crosses_fold(face) && (split_for_gain(face) || bisect(face))) return true;
    given_up_.insert(face);
    return false;
  }

 private:
  boundary::SurfaceError error_of(Id face) {
    const auto [entry, is_new] = errors_.try_emplace(face);
    if (is_new) entry->second = estimate_.error_of(estimate_.trial_face(face));
    return entry->second;
  }

  /// The worst faces make most of a sum of these.
  [[nodiscard]] double cost_of(const boundary::SurfaceError& error) const {
    return std::pow(excess(error, refinement_.bounds), 4);
  }

  /// Those that follow the CAD, and are not across a layer.
  [[nodiscard]] std::vector<Split> edges_to_split(Id id) const {
    const Face& face = editable_.face(id);
    std::vector<Split> edges;
    for (const auto& [a, b] : element::info(face.shape).edges) {
      const std::array ends{face.storage[a], face.storage[b]};
      if (!costs_.share_column(ends[0], ends[1]) && editable_.edge(ends[0], ends[1])->constraint.slides())
        edges.push_back({id, ends});
    }
    return edges;
  }

  /// The edge's number in a face that has it, and the fraction along it in that face's direction.
  [[nodiscard]] std::pair<int, double> place_in(Id id, const Split& split) const {
    const Face& face = editable_.face(id);
    const auto is_it = [&](const std::array<int, 2>& edge) {
      return holds(split.ends, face.storage[edge[0]]) && holds(split.ends, face.storage[edge[1]]);
    };
    const auto edge = static_cast<int>(std::ranges::find_if(element::info(face.shape).edges, is_it) -
                                       element::info(face.shape).edges.begin());
    return {edge, face.storage[edge] == split.ends[0] ? split.fraction : 1 - split.fraction};
  }

  [[nodiscard]] double chord_of(const Split& edge) const {
    return distance(editable_.vertex(edge.ends[0]).target, editable_.vertex(edge.ends[1]).target);
  }

  [[nodiscard]] HalfTurn half_turn(const Split& edge) const {
    return estimate_.half_turn(estimate_.trial_face(edge.face), place_in(edge.face, edge).first);
  }

  /// No smaller face would follow a fold of the CAD closely enough.
  bool crosses_fold(Id face) {
    const auto is_folded = [&](const Split& edge) {
      return half_turn(edge).kink > refinement_.bounds.angle * boundary::degrees;
    };
    return error_of(face).distance < estimate_aim * refinement_.bounds.distance &&
           std::ranges::any_of(edges_to_split(face), is_folded);
  }

  double turn_of(const Split& edge) {
    return estimate_.turn_along(estimate_.trial_face(edge.face), place_in(edge.face, edge).first);
  }

  double gain_of(const Split& split) {
    double gain = 0;
    for (const Id face : editable_.faces_with(split.ends)) {
      if (!boundary::follows_cad(editable_.face(face).constraint.classification)) continue;
      const auto [edge, fraction] = place_in(face, split);
      gain += cost_of(error_of(face));
      for (const TrialFace& half : estimate_.halves_of(estimate_.trial_face(face), edge, fraction))
        gain -= cost_of(estimate_.error_of(half));
    }
    return gain;
  }

  /// Each edge is tried at its middle, and where the CAD's normal has made half of its turn.
  bool split_for_gain(Id face) {
    std::multimap<float, Split, std::greater<>> splits;
    for (const Split& edge : edges_to_split(face)) {
      if (would_leave_needle(edge)) continue;
      for (const double fraction :
           std::set{0.5, std::clamp(half_turn(edge).fraction, least_fraction, 1 - least_fraction)}) {
        const Split split{face, edge.ends, fraction};
        splits.emplace(gain_of(split), split);
      }
    }
    // Only a solve has found fault with a face that is not coarse, so any split will do that makes none coarse.
    const double least = is_coarse(face) ? least_error_gain * cost_of(error_of(face)) : -std::pow(estimate_aim, 4) / 2;
    return std::ranges::any_of(
        splits, [&](const auto& each) { return each.first > least && make(each.second, Sliding::none, false); });
  }

  /// √((chord / size)² + turn²), where the size is that of the mesh before it was refined.
  float length_of(const Split& edge) {
    const double size = std::midpoint(sizes_[edge.ends[0]], sizes_[edge.ends[1]]);
    return static_cast<float>(std::hypot(chord_of(edge) / size, turn_of(edge)));
  }

  /// With its length.
  std::pair<Split, float> longest_edge(Id face) {
    std::pair<Split, float> longest{};
    for (const Split& edge : edges_to_split(face)) {
      if (const float length = length_of(edge); length > longest.second) longest = {edge, length};
    }
    return longest;
  }

  /// The estimate finds no fault with a needle, but the least sliding of its nodes tilts it.
  bool would_leave_needle(const Split& edge) {
    return std::ranges::any_of(editable_.faces_with(edge.ends), [&](Id face) {
      return editable_.face(face).shape == element::Shape::triangle &&
             editable_.face(face).constraint.like(editable_.face(edge.face).constraint) &&
             length_of(edge) < short_edge * longest_edge(face).second;
    });
  }

  /// Where the CAD is smooth, the halves of a small face that turns little err less. If they would err more, there is a
  /// step: CAD faces that do not quite meet, or an edge that stands off its face.
  bool is_on_rough_cad(const Split& edge) {
    const auto turns_little = [&](const Split& each) {
      return chord_of(each) < small_face * sizes_[each.ends[0]] && turn_of(each) < small_turn;
    };
    return std::ranges::all_of(edges_to_split(edge.face), turns_little) &&
           -gain_of(edge) > std::max(1.0, least_error_gain * cost_of(error_of(edge.face)));
  }

  /// Each try disturbs the mesh more than the one before, or has less far to lift its column.
  bool insist_on(const Split& edge) {
    if (make(edge, Sliding::none, false)) return true;
    for (const bool cut_diagonals : {false, true}) {
      for (const double fraction : {0.5, 0.25, 0.75}) {
        if (make({edge.face, edge.ends, fraction}, Sliding::others, cut_diagonals)) return true;
      }
    }
    // The solve can carry a column the rest of the way, as it bends the cells that are in the way of a straight one.
    return !refinement_.missed.empty() &&
           (make(edge, Sliding::others, false, true) || make(edge, Sliding::others, true, true));
  }

  /// Rivara's longest-edge bisection: a neighbour with a longer edge goes first, so that no face becomes a sliver.
  bool bisect(Id face) {
    for (int round = 0; round < most_bisections && editable_.face_alive(face); ++round) {
      std::pair<Split, float> longest = longest_edge(face);
      if (round == 0 && longest.first.face >= 0 && is_on_rough_cad(longest.first)) return false;
      for (Id last = -1; std::exchange(last, longest.first.face) != longest.first.face;) {
        for (const Id other : editable_.faces_with(longest.first.ends)) {
          if (other == last || !editable_.face(other).constraint.like(editable_.face(last).constraint)) continue;
          if (const auto own = longest_edge(other); own.second > clearly_longer * longest.second) longest = own;
        }
      }
      const Split& edge = longest.first;
      if (edge.face < 0 || !insist_on(edge)) return false;
    }
    return true;
  }

  /// An edge in the side of a layer is split with the one on the wall below it.
  [[nodiscard]] std::optional<WallCut> cut_for(const Split& split, bool cut_diagonals) const {
    std::array<Id, 2> ends = split.ends;
    if (!costs_.bears_layers(editable_.face(split.face))) {
      for (Id& end : ends) {
        if (const Ids column = costs_.column_of(end); !column.empty()) end = column[0];
      }
    }
    if (editable_.edge(ends[0], ends[1]) == nullptr) return std::nullopt;
    Ids faces = editable_.faces_with(ends);
    std::stable_partition(faces.begin(), faces.end(),
                          [&](Id face) { return costs_.bears_layers(editable_.face(face)); });
    return WallCut{ends, editable_.face(faces[0]).constraint, cut_diagonals, split.fraction};
  }

  /// Among the cells from `first` on. Those of a layer are meant to be thin.
  [[nodiscard]] bool leaves_sliver(Id first) const {
    for (Id id = first; id < editable_.cell_count(); ++id) {
      const LinearElement cell = editable_.cell(id);
      if (!editable_.alive(id) || !element::is_simplex(cell.shape)) continue;
      const auto has_column = [&](Id corner) { return costs_.column_of(corner).size() > 1; };
      if (straight_shape(costs_.constrained_simplex(cell, Detail::none)) < sliver_shape &&
          std::ranges::none_of(cell.corners(), has_column))
        return true;
    }
    return false;
  }

  /// Nothing changes unless the new vertices leave no sliver, and reach the CAD if they must.
  bool make(const Split& split, Sliding sliding, bool cut_diagonals, bool may_stay_short = false) {
    const std::optional<WallCut> cut = cut_for(split, cut_diagonals);
    if (!cut) return false;
    const std::size_t mark = editable_.changes();
    const Id first_cell = editable_.cell_count();
    const std::vector<NewColumn> columns = split_through_stack(costs_, *cut);
    const Smoothed smoothed = smooth_columns(costs_, {}, columns, sliding);
    if (columns.empty() || !(smoothed.lifted || may_stay_short) || smoothed.quality < least_corner_quality ||
        leaves_sliver(first_cell)) {
      editable_.undo(mark);
      return false;
    }
    const double size = std::midpoint(sizes_[cut->edge[0]], sizes_[cut->edge[1]]);
    for (const NewColumn& column : columns) {
      for (const Id vertex : column.vertices) sizes_[vertex] = size;
    }
    for (const Id moved : smoothed.moved) {
      for (const Id face : editable_.faces_with(std::array{moved})) errors_.erase(face);
    }
    return true;
  }

  CostModel& costs_;
  EditableMesh& editable_;
  SurfaceEstimate& estimate_;
  const Refinement& refinement_;
  std::unordered_map<Id, boundary::SurfaceError> errors_;
  std::unordered_map<Id, double> sizes_;  // of the faces at each vertex
  std::set<Id> given_up_;
};

}  // namespace

void split_faces(CostModel& costs, SurfaceEstimate& estimate, const Refinement& refinement) {
  Refiner refiner(costs, estimate, refinement);
  if (refinement.missed.empty()) refiner.refuse_too_many_cells();
  for (const Index face : refinement.missed) refiner.split(static_cast<Id>(face));
  for (int pass = 0; pass < most_refining_passes; ++pass) {
    bool any = false;
    for (const Id face : refiner.coarse_faces()) any = (refiner.is_coarse(face) && refiner.split(face)) || any;
    if (!any) return;
  }
}

}  // namespace curvet::repair
