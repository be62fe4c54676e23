#include "curvet/repair/pillow.hpp"

#include <set>

#include "curvet/mesh/corners.hpp"

namespace curvet {
namespace {

/// A corner is pinched if the CAD leaves it less than this share of its straight volume.
constexpr double least_share = 0.12;

/// A corner that the CAD flattens, and two of its edges that must be parted.
using Pinch = std::array<Id, 3>;

std::optional<Pinch> pinch_at(Judge& judge, const Piece& cell, const CornerFrame& frame) {
  Draft& draft = judge.draft();
  const Id corner = cell.storage[frame.corner];
  if (!draft.vertex(corner).on_face) return std::nullopt;
  std::array<Vec3, 3> chords{Vec3(), Vec3(), Vec3(0, 0, 1)};
  std::array<Vec3, 3> tangents = chords;
  std::array<SupportKind, 3> kinds{};
  const auto end = [&](int i) { return cell.storage[frame.towards[i % 3]]; };
  const auto tied = [&](int i) { return draft.edge(corner, end(i)) != nullptr; };
  if ((tied(0) ? 1 : 0) + (tied(1) ? 1 : 0) + (tied(2) ? 1 : 0) < 2) return std::nullopt;
  for (int i = 0; i < draft.dimension(); ++i) {
    tangents[i] = chords[i] = draft.vertex(end(i)).point - draft.vertex(corner).point;
    if (const Edge* edge = draft.edge(corner, end(i))) kinds[i] = edge->tie.anchor.kind;
  }
  const auto bound = std::ranges::count_if(kinds, [](SupportKind kind) { return kind != SupportKind::free; });
  if (bound < draft.dimension() && std::ranges::count(kinds, SupportKind::wire) < 2) return std::nullopt;
  for (int i = 0; i < draft.dimension(); ++i) {
    if (const Edge* edge = judge.edge(corner, end(i), Detail::quartic)) {
      tangents[i] += edge->at[edge->ends[0] == corner ? 0 : 1].lean;
    }
  }
  // Only a corner that opens out flat is helped by dividing it; one that closes is a cusp.
  const auto opens = [&](int i) { return dot(tangents[(i + 1) % 3], tangents[(i + 2) % 3]) < 0; };
  const auto area = [](const std::array<Vec3, 3>& v, int i) { return cross(v[(i + 1) % 3], v[(i + 2) % 3]); };
  for (int i = draft.dimension() == 2 ? 2 : 0; i < 3; ++i) {
    const bool both =
        draft.dimension() == 2 || (kinds[(i + 1) % 3] == SupportKind::wire && kinds[(i + 2) % 3] == SupportKind::wire);
    const Vec3 of_chords = area(chords, i);
    if (both && opens(i) && dot(area(tangents, i), of_chords) < least_share * dot(of_chords, of_chords)) {
      return Pinch{corner, end(i + 1), end(i + 2)};
    }
  }
  if (bound < 3 || dot(area(tangents, 0), tangents[0]) >= least_share * dot(area(chords, 0), chords[0])) {
    return std::nullopt;
  }
  for (int i = 0; i < 3; ++i) {
    const auto is_face = [&](int j) { return !draft.faces_with(std::array{corner, end(i), end(j)}).empty(); };
    if (is_face(i + 1) && is_face(i + 2) && dot(area(tangents, (i + 1) % 3), area(tangents, (i + 2) % 3)) > 0) {
      return Pinch{corner, end(i + 1), end(i + 2)};
    }
  }
  return std::nullopt;
}

/// One side in a stack, from the pinched corner on, and the vertices that divide it.
struct Level {
  Ids corners;
  Ids inner;
};

/// The pieces of a divided level, wound as it is.
std::vector<Ids> pieces_of(const Level& level) {
  std::vector<Ids> pieces;
  const std::size_t n = level.corners.size();
  for (std::size_t i = 0, j = 1; i < n; ++i, j = (i + 1) % n) {
    pieces.push_back({level.corners[i], level.corners[j], level.inner[n == 3 ? 0 : j]});
    if (n == 4) pieces.back().push_back(level.inner[i]);
  }
  if (n == 4) pieces.push_back(level.inner);
  return pieces;
}

/// The piece's corners in the places of the level's. That keeps any cell's or face's orientation.
void substitute(const Piece& parent, const Ids& corners, const Ids& piece, Piece& child) {
  for (int i = 0; i < parent.size; ++i) {
    const auto found = std::ranges::find(corners, parent.storage[i]);
    if (found != corners.end()) child.storage[i] = piece[found - corners.begin()];
  }
  child.place = -1;
}

bool is_positive(const Draft& draft, const Piece& cell) {
  return std::ranges::all_of(corner_frames(cell.shape), [&](const CornerFrame& frame) {
    const auto edge = [&](int i) {
      return draft.vertex(cell.storage[frame.towards[i]]).point - draft.vertex(cell.storage[frame.corner]).point;
    };
    return dot(cross(edge(0), edge(1)), draft.dimension() == 3 ? edge(2) : Vec3(0, 0, 1)) > 0;
  });
}

class Stack {
 public:
  explicit Stack(Draft& draft) : draft_(draft) {}

  /// Find the sides and cells that must be divided with this side. False if one cannot be.
  bool follow(const Ids& first) {
    reach(first);
    for (std::size_t at = 0; at < levels_.size(); ++at) {
      const Ids corners = levels_[at].corners;
      for (const Id face : draft_.faces_with(corners)) {
        if (draft_.face(face).tie.anchor.kind == SupportKind::still) return false;
      }
      for (int pairing = 0; pairing < std::ssize(draft_.pairings()); ++pairing) {
        const auto twin = draft_.faces_with(corners).empty() ? std::nullopt : draft_.images(pairing, corners);
        if (twin) pairs_.push_back({static_cast<std::size_t>(pairing), at, reach(*twin)});
      }
      for (const Id id : draft_.cells_with(corners)) {
        const Piece cell = draft_.cell(id);
        std::vector<std::size_t> own{at};
        if (cell.size == 2 * std::ssize(corners)) {
          own.push_back(reach(across(cell, corners)));
        } else if (cell.size > std::ssize(corners) + 1) {
          return false;
        }
        std::ranges::sort(own);
        if (cells_.emplace(id, own).first->second != own) return false;
      }
    }
    return !twisted_;
  }

  /// With `onto_cad`, the new vertices on faces go onto the CAD, and those between them follow.
  bool divide(bool onto_cad) {
    std::vector<std::vector<Vertex>> inner;
    for (const Level& level : levels_) inner.push_back(inner_vertices(level.corners));
    for (std::size_t k = 0; onto_cad && k < inner[0].size(); ++k) shift_onto_cad(inner, k);
    for (std::size_t at = 0; at < levels_.size(); ++at) {
      levels_[at].inner.clear();
      for (const Vertex& vertex : inner[at]) levels_[at].inner.push_back(draft_.add_vertex(vertex));
      for (const Id face : draft_.faces_with(levels_[at].corners)) divide_face(face, levels_[at]);
    }
    for (const auto& [pairing, from, to] : pairs_) {
      for (std::size_t k = 0; k < inner[0].size(); ++k) {
        draft_.add_pair(static_cast<int>(pairing), levels_[from].inner[k], levels_[to].inner[k]);
      }
    }
    for (const auto& [id, own] : cells_) {
      const Piece parent = draft_.cell(id);
      draft_.remove_cell(id);
      for (std::size_t piece = 0; piece < (inner[0].size() == 1 ? 3 : 5); ++piece) {
        Piece child = parent;
        for (const std::size_t at : own) substitute(parent, levels_[at].corners, pieces_of(levels_[at])[piece], child);
        if (!is_positive(draft_, child)) return false;
        draft_.add_cell(child);
      }
    }
    return true;
  }

 private:
  std::size_t reach(const Ids& corners) {
    const auto [entry, is_new] = places_.emplace(std::set(corners.begin(), corners.end()), levels_.size());
    if (is_new) levels_.push_back({corners, {}});
    twisted_ = twisted_ || levels_[entry->second].corners != corners;
    return entry->second;
  }

  static Ids across(const Piece& cell, const Ids& corners) {
    Ids far = corners;
    for (const auto& [a, b] : info(cell.shape).edges) {
      for (std::size_t i = 0; i < corners.size(); ++i) {
        if (cell.storage[a] == corners[i] && !holds(corners, cell.storage[b])) far[i] = cell.storage[b];
        if (cell.storage[b] == corners[i] && !holds(corners, cell.storage[a])) far[i] = cell.storage[a];
      }
    }
    return far;
  }

  /// The inner quad reaches farthest towards the flat corner, which makes it rounder than its parent.
  std::vector<Vertex> inner_vertices(const Ids& corners) {
    Vertex middle;
    for (const Id corner : corners) middle.point += draft_.vertex(corner).point / static_cast<double>(corners.size());
    for (const Id face : draft_.faces_with(corners)) {
      middle.on_face = true;
      middle.tie = draft_.face(face).tie;
    }
    std::vector<Vertex> inner(corners.size() == 3 ? 1 : 4, middle);
    for (std::size_t k = 0; k < inner.size(); ++k) {
      const double share = inner.size() == 1 ? 0 : std::array{0.4, 0.3, 0.45, 0.3}[k];
      inner[k].point += share * (draft_.vertex(corners[k]).point - middle.point);
      inner[k].target = draft_.project(inner[k].tie, inner[k].point).point;
    }
    return inner;
  }

  /// Each vertex takes the shifts of those on faces, weighted by the inverse of their distance.
  static void shift_onto_cad(std::vector<std::vector<Vertex>>& inner, std::size_t k) {
    std::vector<Vertex> ends;
    for (const auto& level : inner) {
      if (level[k].on_face) ends.push_back(level[k]);
    }
    for (auto& level : inner) {
      Vertex& vertex = level[k];
      Vec3 shift;
      double weights = 0;
      for (const Vertex& end : vertex.on_face ? std::vector{vertex} : ends) {
        const double weight = vertex.on_face ? 1 : 1 / distance(end.point, vertex.point);
        shift += weight * (end.target - end.point);
        weights += weight;
      }
      if (weights > 0) vertex.point += shift / weights;
    }
  }

  void divide_face(Id id, const Level& level) {
    const Face parent = draft_.face(id);
    draft_.remove_face(id);
    for (const Ids& piece : pieces_of(level)) {
      Face child = parent;
      substitute(parent, level.corners, piece, child);
      draft_.add_face(child);
      for (const auto& [a, b] : info(child.shape).edges)
        draft_.add_edge({{child.storage[a], child.storage[b]}, parent.tie});
    }
  }

  Draft& draft_;
  std::vector<Level> levels_;
  std::map<std::set<Id>, std::size_t> places_;
  std::map<Id, std::vector<std::size_t>> cells_;   // each with its one or two levels
  std::vector<std::array<std::size_t, 3>> pairs_;  // a pairing, and the levels that it leads from and to
  bool twisted_ = false;                           // the stack meets itself with its corners in another order
};

/// The corners of the side (in 2D the cell) that holds the pinch, from the pinched one on.
Ids side_at(const Piece& cell, const Pinch& pinch) {
  Piece side = cell;
  for (int local = 0; info(cell.shape).dimension == 3; ++local) {
    side = side_of(cell, local);
    if (std::ranges::all_of(pinch, [&](Id corner) { return holds(side.corners(), corner); })) break;
  }
  Ids corners(side.corners().begin(), side.corners().end());
  std::rotate(corners.begin(), std::ranges::find(corners, pinch[0]), corners.end());
  return corners;
}

bool divide_round_middle(Draft& draft, Id id) {
  const Piece cell = draft.cell(id);
  Vertex middle;
  for (const Id corner : cell.corners()) middle.point += draft.vertex(corner).point / cell.size;
  const Id apex = draft.add_vertex(middle);
  draft.remove_cell(id);
  for (int local = 0; local < std::ssize(info(cell.shape).sides); ++local) {
    const Piece side = side_of(cell, local);
    Ids corners(side.corners().rbegin(), side.corners().rend());
    corners.push_back(apex);
    const Piece child = make_piece(side.size == 3 ? Shape::tet : Shape::pyramid, corners, cell.group);
    if (!is_positive(draft, child)) return false;
    draft.add_cell(child);
  }
  return true;
}

}  // namespace

bool divide_if_pinched(Judge& judge, Id cell) {
  Draft& draft = judge.draft();
  const Piece piece = draft.cell(cell);
  for (const CornerFrame& frame : corner_frames(piece.shape)) {
    const std::optional<Pinch> pinch = pinch_at(judge, piece, frame);
    if (!pinch) continue;
    const Ids side = side_at(piece, *pinch);
    const std::size_t mark = draft.changes();
    const auto kept = [&](bool done) {
      if (done) draft.count(&RepairCounts::splits);
      if (!done) draft.undo(mark);
      return done;
    };
    Stack stack(draft);
    if (stack.follow(side) && (kept(stack.divide(true)) || kept(stack.divide(false)))) return true;
    // Cells round the middle part the faces of a solid, but not the edges of a face.
    if (draft.dimension() == 3 && draft.faces_with(side).empty() && kept(divide_round_middle(draft, cell))) return true;
  }
  return false;
}

}  // namespace curvet
