#include "curvet/repair/star.hpp"

namespace curvet {
namespace {

constexpr int most_growth = 8;        // cells that a cavity takes in
constexpr int last_generation = 7;    // of splits in a row: a cusp would otherwise be refined without end
constexpr double least_cosine = 0.3;  // between the normals of a new face and of the one that it comes from
constexpr double thin_face = 0.31;    // a new face with less of a regular one's area may do better joined with the next

bool same_corners(const Piece& a, const Piece& b) { return std::ranges::is_permutation(a.corners(), b.corners()); }

bool has_all(const Piece& piece, std::span<const Id> corners) {
  return std::ranges::all_of(corners, [&](Id corner) { return holds(piece.corners(), corner); });
}

/// Whether an edge of faces must stay where it is: a wire, a border between groups, the rim of a baffle.
bool is_border(Draft& draft, std::span<const Id> part) {
  const Ids faces = draft.faces_with(part);
  if (faces.size() != 2) return true;
  const Face& first = draft.face(faces[0]);
  const Face& second = draft.face(faces[1]);
  const Tie& tie = part.size() == 1 ? draft.vertex(part[0]).tie : draft.edge(part[0], part[1])->tie;
  return first.group != second.group || !first.tie.like(second.tie) || !tie.like(first.tie);
}

/// The neighbours of a vertex along which it may slide: all those on its faces, or the two on its wire.
Ids tracks_of(Draft& draft, Id vertex) {
  Ids all;
  for (const Id face : draft.faces_with(std::array{vertex})) {
    for (const Id corner : draft.face(face).corners()) {
      if (corner != vertex && !holds(all, corner)) all.push_back(corner);
    }
  }
  if (draft.dimension() == 2) return is_border(draft, std::array{vertex}) ? Ids{} : all;
  Ids borders = all;
  std::erase_if(borders, [&](Id other) {
    return draft.edge(vertex, other) == nullptr || !is_border(draft, std::array{vertex, other});
  });
  const Tie& tie = draft.vertex(vertex).tie;
  if (tie.anchor.kind == SupportKind::surface) return borders.empty() ? all : Ids{};
  const auto on_wire = [&](Id other) { return draft.edge(vertex, other)->tie.like(tie); };
  return borders.size() == 2 && std::ranges::all_of(borders, on_wire) ? borders : Ids{};
}

}  // namespace

Star::Star(Judge& judge, Index RepairCounts::*kind, Id apex, Id replaced)
    : judge_(&judge), kind_(kind), apex_id_(apex), replaced_(replaced) {
  if (apex >= 0 || replaced >= 0) apex_ = judge.draft().vertex(apex >= 0 ? apex : replaced);
}

std::optional<Star> Star::split(Judge& judge, std::span<const Id> part) {
  Draft& draft = judge.draft();
  Star star(judge, &RepairCounts::splits, -1, -1);
  const Ids faces = draft.faces_with(part);
  if (!faces.empty()) {
    const Edge* edge = part.size() == 2 ? draft.edge(part[0], part[1]) : nullptr;
    star.apex_.tie = edge != nullptr ? edge->tie : draft.face(faces[0]).tie;
    star.apex_.on_face = true;
    if (!star.apex_.tie.slides()) return std::nullopt;
  }
  for (const Id corner : part) {
    star.apex_.point += draft.vertex(corner).point / static_cast<double>(part.size());
    star.apex_.generation = std::max(star.apex_.generation, draft.vertex(corner).generation + 1);
  }
  if (star.apex_.on_face && part.size() == 2) {
    star.apex_.point = draft.halfway(star.apex_.tie, draft.vertex(part[0]).target, draft.vertex(part[1]).target).point;
  }
  if (star.apex_.generation > last_generation) return std::nullopt;
  return opened(std::move(star), part);
}

std::optional<Star> Star::flip(Judge& judge, std::span<const Id> part, Id apex) {
  Draft& draft = judge.draft();
  const Ids faces = draft.faces_with(part);
  if (!faces.empty()) {
    if (std::ssize(part) == draft.dimension() || is_border(draft, part)) return std::nullopt;
    if (std::ranges::none_of(faces, [&](Id face) { return holds(draft.face(face).corners(), apex); })) {
      return std::nullopt;
    }
    for (int pairing = 0; pairing < std::ssize(draft.pairings()); ++pairing) {
      if (draft.images(pairing, part)) return std::nullopt;
    }
  }
  return opened(Star(judge, &RepairCounts::flips, apex, -1), part);
}

std::optional<Star> Star::collapse(Judge& judge, Id vertex, Id onto) {
  Draft& draft = judge.draft();
  if (!judge.may_move(vertex) || (draft.vertex(vertex).on_face && !holds(tracks_of(draft, vertex), onto))) {
    return std::nullopt;
  }
  return opened(Star(judge, &RepairCounts::collapses, onto, vertex), std::array{vertex});
}

std::optional<Star> Star::move(Judge& judge, Id vertex) {
  Draft& draft = judge.draft();
  if (!judge.may_move(vertex) || (draft.vertex(vertex).on_face && tracks_of(draft, vertex).empty())) {
    return std::nullopt;
  }
  return opened(Star(judge, &RepairCounts::moves, -1, vertex), std::array{vertex});
}

/// The cavity starts as the cells and faces that have `part`.
std::optional<Star> Star::opened(Star star, std::span<const Id> part) {
  Draft& draft = star.judge_->draft();
  if (!star.open_faces(part)) return std::nullopt;
  Ids cells = draft.cells_with(part);
  // An inner edge that comes to lie on the boundary changes the forecast of every cell round it.
  for (const Edge& spoke : star.spokes_) {
    if (star.is_new()) break;
    for (const Id cell : draft.cells_with(spoke.ends)) {
      if (!holds(cells, cell)) cells.push_back(cell);
    }
  }
  for (const Id cell : cells) {
    if (!star.take(cell)) return std::nullopt;
  }
  if (!star.keeps_vertices()) return std::nullopt;
  star.place(star.apex_.point, star.replaced_ < 0);
  return star;
}

bool Star::open_faces(std::span<const Id> part) {
  Draft& draft = judge_->draft();
  faces_ = draft.faces_with(part);
  for (const Id id : faces_) {
    const Face& face = draft.face(id);
    if (face.size != draft.dimension()) return false;
    if (!face.tie.slides() && (face.tie.anchor.kind == SupportKind::still || kind_ != &RepairCounts::splits)) {
      return false;
    }
    for (const auto& [from, to] : info(face.shape).edges) {
      const Edge& edge = *judge_->edge(face.storage[from], face.storage[to], Detail::quartic);
      if (holds(part, edge.ends[0]) || holds(part, edge.ends[1])) old_sag_ = std::max(old_sag_, edge.sag);
    }
    if (holds(face.corners(), apex_id_)) continue;
    for (const Id corner : part) {
      Face child = face;
      *std::ranges::find(child.storage, corner) = apex_id_;
      if (kind_ != &RepairCounts::moves) child.place = -1;
      if (!is_new() && !draft.faces_with(child.corners()).empty()) return false;
      for (const Id end : child.corners()) {
        if (end != apex_id_ && !add_spoke(end, face, part)) return false;
      }
      new_faces_.emplace_back(child, id);
    }
  }
  return true;
}

bool Star::add_spoke(Id end, const Face& face, std::span<const Id> part) {
  Draft& draft = judge_->draft();
  if (std::ranges::any_of(spokes_, [&](const Edge& spoke) { return spoke.ends[1] == end; })) return true;
  if (!is_new() && draft.edge(apex_id_, end) != nullptr) {
    // Two edges become one. The one that goes must not be a border, and the one that stays must be in the cavity.
    if (replaced_ >= 0 && is_border(draft, std::array{replaced_, end})) return false;
    return std::ranges::any_of(faces_, [&](Id id) { return has_all(draft.face(id), std::array{apex_id_, end}); });
  }
  const Tie& tie = replaced_ >= 0                 ? draft.edge(replaced_, end)->tie
                   : is_new() && holds(part, end) ? apex_.tie
                                                  : face.tie;
  spokes_.push_back({{apex_id_, end}, tie});
  return true;
}

bool Star::take(Id cell) {
  Draft& draft = judge_->draft();
  const Piece piece = draft.cell(cell);
  if (!is_simplex(piece.shape) || piece.stacked) return false;
  // Only a split leaves a layer's columns as they are.
  if (judge_->in_layer(piece) && kind_ != &RepairCounts::splits) return false;
  cells_.push_back(cell);
  old_cost_ += judge_->verdict(cell).cost;
  for (int local = 0; local < piece.size; ++local) {
    Wall wall{side_of(piece, local), cell};
    const Ids faces = draft.faces_with(wall.side.corners());
    if (!faces.empty() && holds(faces_, faces[0])) continue;
    const auto twin =
        std::ranges::find_if(walls_, [&](const Wall& other) { return same_corners(other.side, wall.side); });
    if (twin != walls_.end()) {
      if (twin->is_face || twin->side.group != piece.group) return false;
      walls_.erase(twin);
      continue;
    }
    wall.is_face = !faces.empty();
    wall.is_base = !holds(wall.side.corners(), apex_id_);
    if (wall.is_base) {
      wall.standard = judge_->standard(piece);
      const TiedSimplex base = judge_->tied_simplex(wall.side, Detail::quartic);
      wall.simplex.dimension = base.dimension;
      for (int i = 0; i < wall.side.size; ++i) {
        wall.simplex.corners[i + 1] = base.corners[i];
        std::copy_n(base.ends[i].begin(), 3, wall.simplex.ends[i + 1].begin() + 1);
      }
    }
    wall.verdict.cost = -1;
    walls_.push_back(wall);
  }
  return true;
}

bool Star::keeps_vertices() const {
  return std::ranges::all_of(cells_, [&](Id cell) {
    const Piece piece = judge_->draft().cell(cell);
    return std::ranges::all_of(piece.corners(), [&](Id corner) {
      return corner == replaced_ || corner == apex_id_ ||
             std::ranges::any_of(walls_, [&](const Wall& wall) { return holds(wall.side.corners(), corner); });
    });
  });
}

void Star::judge_wall(Wall& wall) const {
  if (!wall.is_base) {
    wall.verdict = {};
    return;
  }
  wall.simplex.corners[0] = apex_.point;
  for (int i = 0; apex_.on_face && i < wall.side.size; ++i) {
    const Id end = wall.side.storage[i];
    const auto spoke = std::ranges::find(spokes_, end, [](const Edge& each) { return each.ends[1]; });
    const Edge* edge = spoke != spokes_.end() ? &*spoke
                       : is_new()             ? nullptr
                                              : judge_->edge(apex_id_, end, Detail::quartic);
    if (edge != nullptr) Judge::tie(wall.simplex, 0, i + 1, *edge, apex_id_);
  }
  wall.verdict = judge_->verdict(wall.simplex, wall.standard);
}

/// The area of a new face as seen from the one that it comes from, over that of a regular face. Negative if it folds.
double Star::face_fit(std::size_t new_face) const {
  const Draft& draft = judge_->draft();
  const auto edge = [&](const Face& face, int to) {
    const auto at = [&](int i) { return face.storage[i] < 0 ? apex_.target : draft.vertex(face.storage[i]).target; };
    return to < face.size ? at(to) - at(0) : Vec3(0, 0, 1);
  };
  const auto& [face, parent] = new_faces_[new_face];
  const Vec3 area = cross(edge(face, 1), edge(face, 2));
  const double cosine =
      dot(normalised(area), normalised(cross(edge(draft.face(parent), 1), edge(draft.face(parent), 2))));
  const Vec3 third = edge(face, 2) - edge(face, 1);
  const double squares = dot(edge(face, 1), edge(face, 1)) + dot(edge(face, 2), edge(face, 2)) + dot(third, third);
  return cosine < least_cosine ? -1 : 3.46 * norm(area) / squares;
}

/// Join a new face with the old one beyond its far edge.
bool Star::take_face_behind(std::size_t new_face) {
  Draft& draft = judge_->draft();
  Ids far(new_faces_[new_face].first.corners().begin(), new_faces_[new_face].first.corners().end());
  std::erase(far, apex_id_);
  if (is_border(draft, far) || draft.vertex(far[0]).paired || draft.vertex(far[1]).paired) return false;
  Ids behind = draft.faces_with(far);
  std::erase_if(behind, [&](Id id) { return holds(faces_, id); });
  if (behind.empty() || draft.face(behind[0]).size != 3) return false;
  const Face& face = draft.face(behind[0]);
  const Id tip = *std::ranges::find_if(face.storage, [&](Id corner) { return !holds(far, corner); });
  if (std::ranges::any_of(spokes_, [&](const Edge& spoke) { return spoke.ends[1] == tip; })) return false;

  new_faces_.erase(new_faces_.begin() + static_cast<std::ptrdiff_t>(new_face));
  for (const Id corner : far) {
    Face& child = new_faces_.emplace_back(face, behind[0]).first;
    std::ranges::replace(child.corners(), corner, apex_id_);
    child.place = -1;
  }
  faces_.push_back(behind[0]);
  spokes_.push_back({{apex_id_, tip}, face.tie});
  std::erase_if(walls_, [&](const Wall& wall) { return same_corners(wall.side, face); });
  for (const Id cell : draft.cells_with(far)) {
    if (!holds(cells_, cell) && (judge_->in_layer(draft.cell(cell)) || !take(cell))) return false;
  }
  if (!keeps_vertices()) return false;
  place(apex_.point, false);
  return true;
}

/// A vertex on a curved wire may well lie beyond the thin face that had the chord.
void Star::grow_faces() {
  if (kind_ != &RepairCounts::splits || judge_->draft().dimension() == 2) return;
  for (int taken = 0; taken < 3 && !new_faces_.empty(); ++taken) {
    std::size_t worst = 0;
    for (std::size_t i = 1; i < new_faces_.size(); ++i) {
      if (face_fit(i) < face_fit(worst) - 1e-6) worst = i;
    }
    if (face_fit(worst) > thin_face) return;
    Star wider = *this;
    if (!wider.take_face_behind(worst)) return;
    if (allowed() && !(wider.allowed() && wider.gain() > gain() + 1)) return;
    *this = std::move(wider);
  }
}

/// The new faces must not fold over, nor follow the CAD much worse than the old ones.
bool Star::faces_fit() const {
  const Draft& draft = judge_->draft();
  for (std::size_t i = 0; i < new_faces_.size(); ++i) {
    if (face_fit(i) < 0) return false;
  }
  return kind_ == &RepairCounts::splits || std::ranges::all_of(spokes_, [&](const Edge& spoke) {
           return spoke.sag <=
                  std::max(1.5 * old_sag_, 0.04 * distance(apex_.point, draft.vertex(spoke.ends[1]).point));
         });
}

void Star::add_up() {
  new_cost_ = faces_fit_ ? 0 : Verdict::forbidden;
  for (Wall& wall : walls_) {
    if (wall.verdict.cost < 0) judge_wall(wall);
    new_cost_ += wall.verdict.cost;
  }
}

void Star::place(const Vec3& point, bool project) {
  const Draft& draft = judge_->draft();
  if (is_new()) {
    apex_.target = draft.project(apex_.tie, point).point;
    apex_.point = project ? apex_.target : point;
  }
  for (Edge& spoke : spokes_) {
    spoke.detail = Detail::none;
    draft.sample(spoke, apex_, draft.vertex(spoke.ends[1]), Detail::quartic);
  }
  faces_fit_ = faces_fit();
  for (Wall& wall : walls_) wall.verdict.cost = -1;
  add_up();
}

double Star::quality() const {
  double lowest = 1;
  for (const Wall& wall : walls_) lowest = std::min(lowest, wall.verdict.quality);
  return lowest;
}

/// Steps of the cavity's own size and shape, so that they suit a thin one too.
std::vector<Vec3> Star::directions() const {
  Draft& draft = judge_->draft();
  std::vector<Vec3> steps;
  const auto towards = [&](Id vertex) { steps.push_back(draft.vertex(vertex).point - apex_.point); };
  if (apex_.on_face) {
    for (const Edge& spoke : spokes_) {
      if (spoke.tie.like(apex_.tie)) towards(spoke.ends[1]);
    }
    return steps;
  }
  const Wall& worst = *std::ranges::max_element(walls_, {}, [](const Wall& wall) { return wall.verdict.cost; });
  const auto& x = worst.simplex.corners;
  const Vec3 inwards = normalised(cross(worst.side.size == 2 ? Vec3(0, 0, 1) : x[3] - x[1], x[2] - x[1]));
  double height = 0;
  for (const Wall& wall : walls_) {
    for (const Id corner : wall.side.corners())
      height = std::max(height, dot(draft.vertex(corner).point - x[1], inwards));
  }
  steps = {height * inwards, -height * inwards};
  for (const Id corner : worst.side.corners()) {
    towards(corner);
    steps.push_back(-steps.back());
  }
  return steps;
}

void Star::optimise() {
  Draft& draft = judge_->draft();
  // On a border that is no wire, the apex has no support to keep it there.
  if (apex_.on_face && apex_.tie.anchor.kind == SupportKind::surface &&
      std::ranges::any_of(faces_, [&](Id id) { return draft.face(id).group != draft.face(faces_[0]).group; })) {
    return;
  }
  double step = 0.25;
  Star trial = *this;
  for (int round = 0; round < (apex_.on_face ? 5 : 10) && step > 0.04 && new_cost_ > 0; ++round) {
    const double before = new_cost_;
    for (const Vec3& direction : directions()) {
      trial.apex_.tie = apex_.tie;
      trial.place(apex_.point + step * direction);
      if (trial.new_cost_ < 0.99 * new_cost_) *this = trial;
    }
    if (new_cost_ > 0.9 * before) step /= 2;
  }
}

void Star::grow() {
  grow_faces();
  Draft& draft = judge_->draft();
  Star larger = *this;
  for (int taken = 0; taken < most_growth && faces_fit_ && !larger.walls_.empty(); ++taken) {
    const Wall& worst =
        *std::ranges::max_element(larger.walls_, {}, [](const Wall& wall) { return wall.verdict.cost; });
    if (worst.is_face || worst.verdict.cost < 3) return;
    Ids behind = draft.cells_with(worst.side.corners());
    std::erase(behind, worst.owner);
    const Piece next = draft.cell(behind[0]);
    if (next.group != worst.side.group || judge_->in_layer(next) || !larger.take(behind[0])) return;
    if (!larger.keeps_vertices()) return;
    larger.add_up();
    if (larger.allowed() && (!allowed() || larger.gain() > gain() + 1)) *this = larger;
  }
}

std::optional<Id> Star::commit() const {
  Draft& draft = judge_->draft();
  const std::size_t mark = draft.changes();
  const Id first_cell = draft.cell_count();
  const Id apex = is_new() ? draft.add_vertex(apex_) : apex_id_;
  std::vector<std::size_t> depths;  // the cells on each new face's parent
  for (const auto& [face, parent] : new_faces_) depths.push_back(draft.cells_with(draft.face(parent).corners()).size());
  for (const Id cell : cells_) draft.remove_cell(cell);
  for (const Id face : faces_) draft.remove_face(face);

  for (const Wall& wall : walls_) {
    if (!wall.is_base) continue;
    Piece cell = draft.cell(wall.owner);
    const auto far = std::ranges::find_if(cell.storage, [&](Id corner) { return !holds(wall.side.corners(), corner); });
    if (*far != (kind_ == &RepairCounts::moves ? replaced_ : apex)) cell.place = -1;
    *far = apex;
    cell.standard = static_cast<float>(wall.standard);
    draft.add_cell(cell);
  }
  bool conforming = true;
  for (std::size_t i = 0; i < new_faces_.size(); ++i) {
    Face face = new_faces_[i].first;
    std::ranges::replace(face.corners(), apex_id_, apex);
    conforming = conforming && draft.cells_with(face.corners()).size() == depths[i];
    draft.add_face(face);
  }
  for (Edge spoke : spokes_) {
    spoke.ends[0] = apex;
    draft.add_edge(spoke);
  }
  for (const Id id : faces_) {
    const Face& face = draft.face(id);
    for (const auto& [from, to] : info(face.shape).edges) {
      const std::array ends{face.storage[from], face.storage[to]};
      if (draft.faces_with(ends).empty()) draft.remove_edge(ends[0], ends[1]);
    }
  }

  const auto is_closed = [&](const Piece& side) {
    const std::size_t users = draft.cells_with(side.corners()).size();
    return users == 2 || users == draft.faces_with(side.corners()).size();
  };
  for (Id cell = first_cell; cell < draft.cell_count(); ++cell) {
    for (int side = 0; side <= draft.dimension(); ++side)
      conforming = conforming && is_closed(side_of(draft.cell(cell), side));
  }
  if (!conforming || !std::ranges::all_of(walls_, is_closed, &Wall::side)) {
    draft.undo(mark);
    return std::nullopt;
  }
  draft.count(kind_);
  return apex;
}

}  // namespace curvet
