#include "curvet/repair/cavity.hpp"

namespace curvet::repair {
namespace {

// The shares and cosines are from trials on real models.
constexpr int most_growth = 8;        // cells that a cavity takes in; each makes every later trial dearer
constexpr int last_generation = 7;    // of splits in a row: a cusp would otherwise be refined without end
constexpr double least_cosine = 0.3;  // between the normals of a new face and of the one that it comes from
constexpr double thin_face = 0.31;    // a new face with less of a regular one's area may do better joined with the next
constexpr double regular_face = 3.46;       // 2√3: a regular triangle's Σ edge² over twice its area
constexpr double most_sag_growth = 1.5;     // of a new edge's sag over the old ones',
constexpr double harmless_sag = 0.04;       // unless it is under this share of its length
constexpr int face_search_rounds = 5;       // of the search for an apex on a face, where each trial projects,
constexpr int inner_search_rounds = 10;     // and for one inside
constexpr double least_search_step = 0.04;  // of the cavity's size; the estimate is no finer
constexpr double better_place = 0.99;       // cost over the best so far, for a trial to be taken
constexpr double fruitful_round = 0.9;      // cost over that before; with less gain the step is halved
constexpr double poor_cost = 3;             // of a new cell that is worth a larger cavity: a quality of 0.66

bool same_corners(const LinearElement& a, const LinearElement& b) {
  return std::ranges::is_permutation(a.corners(), b.corners());
}

bool has_all(const LinearElement& element, std::span<const Id> corners) {
  return std::ranges::all_of(corners, [&](Id corner) { return holds(element.corners(), corner); });
}

/// Whether an edge of faces must stay where it is: a wire, a border between groups, the rim of a baffle.
bool is_border(EditableMesh& editable, std::span<const Id> part) {
  const Ids faces = editable.faces_with(part);
  if (faces.size() != 2) return true;
  const Face& first = editable.face(faces[0]);
  const Face& second = editable.face(faces[1]);
  const Constraint& constraint =
      part.size() == 1 ? editable.vertex(part[0]).constraint : editable.edge(part[0], part[1])->constraint;
  return first.group != second.group || !first.constraint.like(second.constraint) || !constraint.like(first.constraint);
}

/// The neighbours of a vertex along which it may slide: all those on its faces, or the two on its wire.
Ids tracks_of(EditableMesh& editable, Id vertex) {
  Ids all;
  for (const Id face : editable.faces_with(std::array{vertex})) {
    for (const Id corner : editable.face(face).corners()) {
      if (corner != vertex && !holds(all, corner)) all.push_back(corner);
    }
  }
  if (editable.dimension() == 2) return is_border(editable, std::array{vertex}) ? Ids{} : all;
  Ids borders = all;
  std::erase_if(borders, [&](Id other) {
    return editable.edge(vertex, other) == nullptr || !is_border(editable, std::array{vertex, other});
  });
  const Constraint& constraint = editable.vertex(vertex).constraint;
  if (constraint.classification.kind == boundary::EntityKind::surface) return borders.empty() ? all : Ids{};
  const auto on_wire = [&](Id other) { return editable.edge(vertex, other)->constraint.like(constraint); };
  return borders.size() == 2 && std::ranges::all_of(borders, on_wire) ? borders : Ids{};
}

}  // namespace

Cavity::Cavity(CostModel& costs, Index RepairCounts::*kind, Id apex, Id replaced)
    : costs_(&costs), kind_(kind), apex_id_(apex), replaced_(replaced) {
  if (apex >= 0 || replaced >= 0) apex_ = costs.editable().vertex(apex >= 0 ? apex : replaced);
}

std::optional<Cavity> Cavity::split(CostModel& costs, std::span<const Id> part) {
  EditableMesh& editable = costs.editable();
  Cavity cavity(costs, &RepairCounts::splits, -1, -1);
  const Ids faces = editable.faces_with(part);
  if (!faces.empty()) {
    const Edge* edge = part.size() == 2 ? editable.edge(part[0], part[1]) : nullptr;
    cavity.apex_.constraint = edge != nullptr ? edge->constraint : editable.face(faces[0]).constraint;
    cavity.apex_.on_face = true;
    if (!cavity.apex_.constraint.slides()) return std::nullopt;
  }
  for (const Id corner : part) {
    cavity.apex_.point += editable.vertex(corner).point / static_cast<double>(part.size());
    cavity.apex_.generation = std::max(cavity.apex_.generation, editable.vertex(corner).generation + 1);
  }
  if (cavity.apex_.on_face && part.size() == 2) {
    cavity.apex_.point =
        editable.halfway(cavity.apex_.constraint, editable.vertex(part[0]).target, editable.vertex(part[1]).target)
            .point;
  }
  if (part.size() == 2) cavity.apex_.between = {part[0], part[1]};
  if (cavity.apex_.generation > last_generation) return std::nullopt;
  return opened(std::move(cavity), part);
}

std::optional<Cavity> Cavity::flip(CostModel& costs, std::span<const Id> part, Id apex) {
  EditableMesh& editable = costs.editable();
  const Ids faces = editable.faces_with(part);
  if (!faces.empty()) {
    if (std::ssize(part) == editable.dimension() || is_border(editable, part)) return std::nullopt;
    if (std::ranges::none_of(faces, [&](Id face) { return holds(editable.face(face).corners(), apex); })) {
      return std::nullopt;
    }
    for (int pairing = 0; pairing < std::ssize(editable.pairings()); ++pairing) {
      if (editable.images(pairing, part)) return std::nullopt;
    }
  }
  return opened(Cavity(costs, &RepairCounts::flips, apex, -1), part);
}

std::optional<Cavity> Cavity::collapse(CostModel& costs, Id vertex, Id onto) {
  EditableMesh& editable = costs.editable();
  if (!costs.may_move(vertex) || (editable.vertex(vertex).on_face && !holds(tracks_of(editable, vertex), onto))) {
    return std::nullopt;
  }
  return opened(Cavity(costs, &RepairCounts::collapses, onto, vertex), std::array{vertex});
}

std::optional<Cavity> Cavity::move(CostModel& costs, Id vertex) {
  EditableMesh& editable = costs.editable();
  if (!costs.may_move(vertex) || (editable.vertex(vertex).on_face && tracks_of(editable, vertex).empty())) {
    return std::nullopt;
  }
  return opened(Cavity(costs, &RepairCounts::moves, -1, vertex), std::array{vertex});
}

/// The cavity starts as the cells and faces that have `part`.
std::optional<Cavity> Cavity::opened(Cavity cavity, std::span<const Id> part) {
  EditableMesh& editable = cavity.costs_->editable();
  if (!cavity.open_faces(part)) return std::nullopt;
  Ids cells = editable.cells_with(part);
  // An inner edge that comes to lie on the boundary changes the quality estimate of every cell round it.
  for (const Edge& spoke : cavity.spokes_) {
    if (cavity.is_new()) break;
    for (const Id cell : editable.cells_with(spoke.ends)) {
      if (!holds(cells, cell)) cells.push_back(cell);
    }
  }
  for (const Id cell : cells) {
    if (!cavity.take(cell)) return std::nullopt;
  }
  if (!cavity.keeps_vertices()) return std::nullopt;
  cavity.place(cavity.apex_.point, cavity.replaced_ < 0);
  return cavity;
}

bool Cavity::open_faces(std::span<const Id> part) {
  EditableMesh& editable = costs_->editable();
  faces_ = editable.faces_with(part);
  if (!faces_.empty() && costs_->options().keep_faces && kind_ != &RepairCounts::splits) return false;
  for (const Id id : faces_) {
    const Face& face = editable.face(id);
    if (face.size != editable.dimension()) return false;
    if (!face.constraint.slides() &&
        (face.constraint.classification.kind == boundary::EntityKind::still || kind_ != &RepairCounts::splits)) {
      return false;
    }
    for (const auto& [from, to] : element::info(face.shape).edges) {
      const Edge& edge = *costs_->edge(face.storage[from], face.storage[to], Detail::quartic);
      if (holds(part, edge.ends[0]) || holds(part, edge.ends[1])) old_sag_ = std::max(old_sag_, edge.sag);
    }
    if (holds(face.corners(), apex_id_)) continue;
    for (const Id corner : part) {
      Face child = face;
      *std::ranges::find(child.storage, corner) = apex_id_;
      if (kind_ != &RepairCounts::moves) child.place = -1;
      if (!is_new() && !editable.faces_with(child.corners()).empty()) return false;
      for (const Id end : child.corners()) {
        if (end != apex_id_ && !add_spoke(end, face, part)) return false;
      }
      new_faces_.emplace_back(child, id);
    }
  }
  return true;
}

bool Cavity::add_spoke(Id end, const Face& face, std::span<const Id> part) {
  EditableMesh& editable = costs_->editable();
  if (std::ranges::any_of(spokes_, [&](const Edge& spoke) { return spoke.ends[1] == end; })) return true;
  if (!is_new() && editable.edge(apex_id_, end) != nullptr) {
    // Two edges become one. The one that goes must not be a border, and the one that stays must be in the cavity.
    if (replaced_ >= 0 && is_border(editable, std::array{replaced_, end})) return false;
    return std::ranges::any_of(faces_, [&](Id id) { return has_all(editable.face(id), std::array{apex_id_, end}); });
  }
  const Constraint& constraint = replaced_ >= 0                 ? editable.edge(replaced_, end)->constraint
                                 : is_new() && holds(part, end) ? apex_.constraint
                                                                : face.constraint;
  spokes_.push_back({{apex_id_, end}, constraint});
  return true;
}

bool Cavity::take(Id cell) {
  EditableMesh& editable = costs_->editable();
  const LinearElement element = editable.cell(cell);
  if (!element::is_simplex(element.shape) || element.stacked) return false;
  // Only a split leaves a layer's columns as they are.
  if (costs_->in_layer(element) && kind_ != &RepairCounts::splits) return false;
  cells_.push_back(cell);
  old_cost_ += costs_->estimate(cell).cost;
  for (int local = 0; local < element.size; ++local) {
    OuterFacet outer{facet_of(element, local), cell};
    const Ids faces = editable.faces_with(outer.facet.corners());
    if (!faces.empty() && holds(faces_, faces[0])) continue;
    const auto twin = std::ranges::find_if(
        outer_facets_, [&](const OuterFacet& other) { return same_corners(other.facet, outer.facet); });
    if (twin != outer_facets_.end()) {
      if (twin->is_face || twin->facet.group != element.group) return false;
      outer_facets_.erase(twin);
      continue;
    }
    outer.is_face = !faces.empty();
    outer.is_base = !holds(outer.facet.corners(), apex_id_);
    if (outer.is_base) {
      outer.reference_shape = costs_->reference_shape(element);
      const ConstrainedSimplex base = costs_->constrained_simplex(outer.facet, Detail::quartic);
      outer.simplex.dimension = base.dimension;
      for (int i = 0; i < outer.facet.size; ++i) {
        outer.simplex.corners[i + 1] = base.corners[i];
        std::copy_n(base.ends[i].begin(), 3, outer.simplex.ends[i + 1].begin() + 1);
      }
    }
    outer.estimate.cost = -1;
    outer_facets_.push_back(outer);
  }
  return true;
}

bool Cavity::keeps_named_edges(const LinearElement& cell) const {
  const EditableMesh& editable = costs_->editable();
  return std::ranges::all_of(element::info(cell.shape).edges, [&](const std::array<int, 2>& edge) {
    const std::array ends{cell.storage[edge[0]], cell.storage[edge[1]]};
    return !editable.vertex(ends[0]).named || !editable.vertex(ends[1]).named || holds(ends, apex_id_) ||
           (kind_ == &RepairCounts::splits && std::ranges::is_permutation(ends, apex_.between)) ||
           std::ranges::any_of(outer_facets_, [&](const OuterFacet& outer) { return has_all(outer.facet, ends); });
  });
}

bool Cavity::keeps_vertices() const {
  return std::ranges::all_of(cells_, [&](Id cell) {
    const LinearElement element = costs_->editable().cell(cell);
    return keeps_named_edges(element) && std::ranges::all_of(element.corners(), [&](Id corner) {
             return corner == replaced_ || corner == apex_id_ ||
                    std::ranges::any_of(outer_facets_,
                                        [&](const OuterFacet& outer) { return holds(outer.facet.corners(), corner); });
           });
  });
}

void Cavity::estimate_cell_on(OuterFacet& outer) const {
  if (!outer.is_base) {
    outer.estimate = {};
    return;
  }
  outer.simplex.corners[0] = apex_.point;
  for (int i = 0; apex_.on_face && i < outer.facet.size; ++i) {
    const Id end = outer.facet.storage[i];
    const auto spoke = std::ranges::find(spokes_, end, [](const Edge& each) { return each.ends[1]; });
    const Edge* edge = spoke != spokes_.end() ? &*spoke
                       : is_new()             ? nullptr
                                              : costs_->edge(apex_id_, end, Detail::quartic);
    if (edge != nullptr) CostModel::constrain(outer.simplex, 0, i + 1, *edge, apex_id_);
  }
  outer.estimate = costs_->estimate(outer.simplex, outer.reference_shape);
}

/// The area of a new face as seen from the one that it comes from, over that of a regular face. Negative if it folds.
double Cavity::face_fit(std::size_t new_face) const {
  const EditableMesh& editable = costs_->editable();
  const auto edge = [&](const Face& face, int to) {
    const auto at = [&](int i) { return face.storage[i] < 0 ? apex_.target : editable.vertex(face.storage[i]).target; };
    return to < face.size ? at(to) - at(0) : Vec3(0, 0, 1);
  };
  const auto& [face, parent] = new_faces_[new_face];
  const Vec3 area = cross(edge(face, 1), edge(face, 2));
  const double cosine =
      dot(normalised(area), normalised(cross(edge(editable.face(parent), 1), edge(editable.face(parent), 2))));
  const Vec3 third = edge(face, 2) - edge(face, 1);
  const double squares = dot(edge(face, 1), edge(face, 1)) + dot(edge(face, 2), edge(face, 2)) + dot(third, third);
  return cosine < least_cosine ? -1 : regular_face * norm(area) / squares;
}

/// Join a new face with the old one beyond its far edge.
bool Cavity::take_face_behind(std::size_t new_face) {
  EditableMesh& editable = costs_->editable();
  Ids far(new_faces_[new_face].first.corners().begin(), new_faces_[new_face].first.corners().end());
  std::erase(far, apex_id_);
  if (is_border(editable, far) || editable.vertex(far[0]).paired || editable.vertex(far[1]).paired) return false;
  Ids behind = editable.faces_with(far);
  std::erase_if(behind, [&](Id id) { return holds(faces_, id); });
  if (behind.empty() || editable.face(behind[0]).size != 3) return false;
  const Face& face = editable.face(behind[0]);
  const Id tip = *std::ranges::find_if(face.storage, [&](Id corner) { return !holds(far, corner); });
  if (std::ranges::any_of(spokes_, [&](const Edge& spoke) { return spoke.ends[1] == tip; })) return false;

  new_faces_.erase(new_faces_.begin() + static_cast<std::ptrdiff_t>(new_face));
  for (const Id corner : far) {
    Face& child = new_faces_.emplace_back(face, behind[0]).first;
    std::ranges::replace(child.corners(), corner, apex_id_);
    child.place = -1;
  }
  faces_.push_back(behind[0]);
  spokes_.push_back({{apex_id_, tip}, face.constraint});
  std::erase_if(outer_facets_, [&](const OuterFacet& outer) { return same_corners(outer.facet, face); });
  for (const Id cell : editable.cells_with(far)) {
    if (!holds(cells_, cell) && (costs_->in_layer(editable.cell(cell)) || !take(cell))) return false;
  }
  if (!keeps_vertices()) return false;
  place(apex_.point, false);
  return true;
}

/// A vertex on a curved wire may well lie beyond the thin face that had the chord.
void Cavity::grow_faces() {
  if (kind_ != &RepairCounts::splits || costs_->editable().dimension() == 2) return;
  for (int taken = 0; taken < 3 && !new_faces_.empty(); ++taken) {
    std::size_t worst = 0;
    for (std::size_t i = 1; i < new_faces_.size(); ++i) {
      if (face_fit(i) < face_fit(worst) - 1e-6) worst = i;
    }
    if (face_fit(worst) > thin_face) return;
    Cavity wider = *this;
    if (!wider.take_face_behind(worst)) return;
    if (allowed() && !(wider.allowed() && wider.gain() > gain() + 1)) return;
    *this = std::move(wider);
  }
}

/// The new faces must not fold over, nor follow the CAD much worse than the old ones.
bool Cavity::faces_fit() const {
  const EditableMesh& editable = costs_->editable();
  for (std::size_t i = 0; i < new_faces_.size(); ++i) {
    if (face_fit(i) < 0) return false;
  }
  return kind_ == &RepairCounts::splits || std::ranges::all_of(spokes_, [&](const Edge& spoke) {
           return spoke.sag <= std::max(most_sag_growth * old_sag_,
                                        harmless_sag * distance(apex_.point, editable.vertex(spoke.ends[1]).point));
         });
}

void Cavity::add_up() {
  new_cost_ = faces_fit_ ? 0 : Estimate::forbidden;
  for (OuterFacet& outer : outer_facets_) {
    if (outer.estimate.cost < 0) estimate_cell_on(outer);
    new_cost_ += outer.estimate.cost;
  }
}

void Cavity::place(const Vec3& point, bool project) {
  const EditableMesh& editable = costs_->editable();
  if (is_new()) {
    apex_.target = editable.project(apex_.constraint, point).point;
    apex_.point = project ? apex_.target : point;
  }
  for (Edge& spoke : spokes_) {
    spoke.detail = Detail::none;
    editable.sample(spoke, apex_, editable.vertex(spoke.ends[1]), Detail::quartic);
  }
  faces_fit_ = faces_fit();
  for (OuterFacet& outer : outer_facets_) outer.estimate.cost = -1;
  add_up();
}

double Cavity::quality() const {
  double lowest = 1;
  for (const OuterFacet& outer : outer_facets_) lowest = std::min(lowest, outer.estimate.quality);
  return lowest;
}

/// Steps of the cavity's own size and shape, so that they suit a thin one too.
std::vector<Vec3> Cavity::directions() const {
  EditableMesh& editable = costs_->editable();
  std::vector<Vec3> steps;
  const auto towards = [&](Id vertex) { steps.push_back(editable.vertex(vertex).point - apex_.point); };
  if (apex_.on_face) {
    for (const Edge& spoke : spokes_) {
      if (spoke.constraint.like(apex_.constraint)) towards(spoke.ends[1]);
    }
    return steps;
  }
  const OuterFacet& worst =
      *std::ranges::max_element(outer_facets_, {}, [](const OuterFacet& outer) { return outer.estimate.cost; });
  const auto& x = worst.simplex.corners;
  const Vec3 inwards = normalised(cross(worst.facet.size == 2 ? Vec3(0, 0, 1) : x[3] - x[1], x[2] - x[1]));
  double height = 0;
  for (const OuterFacet& outer : outer_facets_) {
    for (const Id corner : outer.facet.corners())
      height = std::max(height, dot(editable.vertex(corner).point - x[1], inwards));
  }
  steps = {height * inwards, -height * inwards};
  for (const Id corner : worst.facet.corners()) {
    towards(corner);
    steps.push_back(-steps.back());
  }
  return steps;
}

void Cavity::optimise() {
  EditableMesh& editable = costs_->editable();
  // On a border that is no wire, the apex has no virtual entity to keep it there.
  if (apex_.on_face && apex_.constraint.classification.kind == boundary::EntityKind::surface &&
      std::ranges::any_of(faces_, [&](Id id) { return editable.face(id).group != editable.face(faces_[0]).group; })) {
    return;
  }
  double step = 0.25;
  Cavity trial = *this;
  for (int round = 0;
       round < (apex_.on_face ? face_search_rounds : inner_search_rounds) && step > least_search_step && new_cost_ > 0;
       ++round) {
    const double before = new_cost_;
    for (const Vec3& direction : directions()) {
      trial.apex_.constraint = apex_.constraint;
      trial.place(apex_.point + step * direction);
      if (trial.new_cost_ < better_place * new_cost_) *this = trial;
    }
    if (new_cost_ > fruitful_round * before) step /= 2;
  }
}

void Cavity::grow() {
  grow_faces();
  EditableMesh& editable = costs_->editable();
  Cavity larger = *this;
  for (int taken = 0; taken < most_growth && faces_fit_ && !larger.outer_facets_.empty(); ++taken) {
    const OuterFacet& worst = *std::ranges::max_element(larger.outer_facets_, {},
                                                        [](const OuterFacet& outer) { return outer.estimate.cost; });
    if (worst.is_face || worst.estimate.cost < poor_cost) return;
    Ids behind = editable.cells_with(worst.facet.corners());
    std::erase(behind, worst.owner);
    const LinearElement next = editable.cell(behind[0]);
    if (next.group != worst.facet.group || costs_->in_layer(next) || !larger.take(behind[0])) return;
    if (!larger.keeps_vertices()) return;
    larger.add_up();
    if (larger.allowed() && (!allowed() || larger.gain() > gain() + 1)) *this = larger;
  }
}

std::optional<Id> Cavity::commit() const {
  EditableMesh& editable = costs_->editable();
  const std::size_t mark = editable.changes();
  const Id first_cell = editable.cell_count();
  const Id apex = is_new() ? editable.add_vertex(apex_) : apex_id_;
  std::vector<std::size_t> depths;  // the cells on each new face's parent
  for (const auto& [face, parent] : new_faces_)
    depths.push_back(editable.cells_with(editable.face(parent).corners()).size());
  for (const Id cell : cells_) editable.remove_cell(cell);
  for (const Id face : faces_) editable.remove_face(face);

  for (const OuterFacet& outer : outer_facets_) {
    if (!outer.is_base) continue;
    LinearElement cell = editable.cell(outer.owner);
    const auto far =
        std::ranges::find_if(cell.storage, [&](Id corner) { return !holds(outer.facet.corners(), corner); });
    if (*far != (kind_ == &RepairCounts::moves ? replaced_ : apex)) cell.place = -1;
    *far = apex;
    cell.reference_shape = static_cast<float>(outer.reference_shape);
    editable.add_cell(cell);
  }
  bool conforming = true;
  for (std::size_t i = 0; i < new_faces_.size(); ++i) {
    Face face = new_faces_[i].first;
    std::ranges::replace(face.corners(), apex_id_, apex);
    conforming = conforming && editable.cells_with(face.corners()).size() == depths[i];
    editable.add_face(face);
  }
  for (Edge spoke : spokes_) {
    spoke.ends[0] = apex;
    editable.add_edge(spoke);
  }
  for (const Id id : faces_) {
    const Face& face = editable.face(id);
    for (const auto& [from, to] : element::info(face.shape).edges) {
      const std::array ends{face.storage[from], face.storage[to]};
      if (editable.faces_with(ends).empty()) editable.remove_edge(ends[0], ends[1]);
    }
  }

  const auto is_closed = [&](const LinearElement& facet) {
    const std::size_t users = editable.cells_with(facet.corners()).size();
    return users == 2 || users == editable.faces_with(facet.corners()).size();
  };
  for (Id cell = first_cell; cell < editable.cell_count(); ++cell) {
    for (int facet = 0; facet <= editable.dimension(); ++facet)
      conforming = conforming && is_closed(facet_of(editable.cell(cell), facet));
  }
  if (!conforming || !std::ranges::all_of(outer_facets_, is_closed, &OuterFacet::facet)) {
    editable.undo(mark);
    return std::nullopt;
  }
  editable.count(kind_);
  return apex;
}

}  // namespace curvet::repair
