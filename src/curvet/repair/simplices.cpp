#include "curvet/repair/simplices.hpp"

#include <set>

#include "curvet/repair/star.hpp"

namespace curvet {
namespace {

constexpr double least_gain = 0.25;  // of the cost of the cell that a change is made for
constexpr int most_passes = 12;

std::vector<Ids> edges_of(const Piece& cell) {
  std::vector<Ids> edges;
  for (const auto& [a, b] : info(cell.shape).edges) edges.push_back({cell.storage[a], cell.storage[b]});
  return edges;
}

bool is_periodic(Draft& draft, std::span<const Id> part) {
  for (int pairing = 0; pairing < std::ssize(draft.pairings()); ++pairing) {
    if (!draft.faces_with(part).empty() && draft.images(pairing, part)) return true;
  }
  return false;
}

class Improver {
 public:
  Improver(Judge& judge, double aim) : judge_(judge), draft_(judge.draft()), aim_(aim) {}

  bool is_poor(Id cell) {
    if (!draft_.alive(cell) || !is_simplex(draft_.cell(cell).shape)) return false;
    if (judge_.verdict(cell).quality >= aim_) return false;
    return !judge_.in_layer(draft_.cell(cell)) || is_pinched(judge_.tied_simplex(draft_.cell(cell), Detail::quartic));
  }

  /// The poor ones among `cells` and the cells from `first` on, worst first.
  Ids poor_among(Ids cells, Id first) {
    for (Id cell = first; cell < draft_.cell_count(); ++cell) cells.push_back(cell);
    std::erase_if(cells, [&](Id cell) { return !is_poor(cell); });
    std::ranges::sort(cells, {}, [&](Id cell) { return std::pair(judge_.verdict(cell).quality, cell); });
    return cells;
  }

  /// Make the best single change for a cell, and return its gain, or 0. The kinds that disturb the mesh least are
  /// tried first, and the first that cures the cell ends the search.
  double improve(Id cell) {
    const Piece piece = draft_.cell(cell);
    std::vector<Star> stars;
    const auto offer = [&](std::optional<Star> star, bool movable) {
      if (!star) return;
      star->grow();
      if (movable) star->optimise();
      if (star->allowed() && star->gain() > least_gain * judge_.verdict(cell).cost) stars.push_back(std::move(*star));
    };
    const auto cured = [&] { return std::ranges::any_of(stars, [&](const Star& s) { return s.quality() >= aim_; }); };

    for (const Ids& part : flippable_parts(piece)) {
      for (const Id apex : corners_round(part)) offer(Star::flip(judge_, part, apex), false);
    }
    for (const bool on_face : {false, true}) {
      if (cured()) break;
      for (const Id corner : piece.corners()) {
        if (draft_.vertex(corner).on_face == on_face) offer(Star::move(judge_, corner), true);
      }
      for (const Ids& edge : edges_of(piece)) {
        if (on_face != (draft_.edge(edge[0], edge[1]) != nullptr) || is_periodic(draft_, edge)) continue;
        offer(split(edge), true);
      }
    }
    if (!cured()) {
      offer(Star::split(judge_, piece.corners()), true);
      for (const Ids& edge : edges_of(piece)) {
        offer(Star::collapse(judge_, edge[0], edge[1]), false);
        offer(Star::collapse(judge_, edge[1], edge[0]), false);
      }
    }
    // Gains that differ only by the order of a sum are equal.
    std::ranges::stable_sort(stars, std::greater{}, [](const Star& star) { return static_cast<float>(star.gain()); });
    for (const Star& star : stars) {
      if (star.commit()) return star.gain();
    }
    return 0;
  }

  /// Split an edge though that may not pay by itself, improve what comes of it, and keep the whole if it pays.
  bool split_and_improve(Id cell, int steps) {
    const double needed = least_gain * judge_.verdict(cell).cost;
    std::vector<Ids> edges = edges_by_bend(draft_.cell(cell));
    for (const Ids& edge : edges_of(draft_.cell(cell))) {
      if (is_periodic(draft_, edge) && std::ranges::count(edges, edge) == 0) edges.insert(edges.begin(), edge);
    }
    std::vector<std::vector<Ids>> rows;
    for (const Ids& edge : edges) {
      rows.push_back({edge});
      if (const auto beside = bent_edge_beside(edge)) rows.push_back({*beside, edge});
    }
    for (const std::vector<Ids>& row : rows) {
      const std::size_t mark = draft_.changes();
      const Id first = draft_.cell_count();
      std::optional<double> gain = split_in_turn(row);
      std::set<Id> tried;
      for (int step = 0; gain && step < steps && *gain <= needed; ++step) {
        const Ids poor = poor_among({}, first);
        const auto next = std::ranges::find_if(poor, [&](Id each) { return !tried.contains(each); });
        if (next == poor.end()) break;
        tried.insert(*next);
        *gain += improve(*next);
      }
      if (gain && *gain > needed) return true;
      draft_.undo(mark);
      judge_.forget_undone();
    }
    return false;
  }

  /// The edges most worth a split: the two on the boundary that bend most, then the longest inner one.
  std::vector<Ids> edges_by_bend(const Piece& cell) {
    std::vector<std::pair<float, Ids>> bent;
    std::pair<float, Ids> longest;
    for (const Ids& ends : edges_of(cell)) {
      const double length = distance(draft_.vertex(ends[0]).point, draft_.vertex(ends[1]).point);
      const Edge* edge = judge_.edge(ends[0], ends[1], Detail::quartic);
      if (edge == nullptr && length > 1.001 * longest.first) longest = {length, ends};
      if (edge != nullptr && edge->sag > 1e-4 * length) bent.emplace_back(edge->sag, ends);
    }
    std::vector<Ids> edges;
    while (!bent.empty() && edges.size() < 2) {
      const auto most = std::ranges::max_element(bent, [](auto& a, auto& b) { return 1.001F * a.first < b.first; });
      edges.push_back(most->second);
      bent.erase(most);
    }
    if (longest.first > 0) edges.push_back(longest.second);
    return edges;
  }

  /// The other side of a strip so narrow that this edge's bend reaches across it. That must make room first.
  std::optional<Ids> bent_edge_beside(const Ids& ends) {
    const Edge* edge = judge_.edge(ends[0], ends[1], Detail::quartic);
    if (edge == nullptr) return std::nullopt;
    const auto middle = [&](Id a, Id b) { return (draft_.vertex(a).point + draft_.vertex(b).point) / 2; };
    const double length = distance(draft_.vertex(ends[0]).point, draft_.vertex(ends[1]).point);
    double nearest = 0.55 * length;
    std::optional<Ids> found;
    for (const Id end : ends) {
      for (const Id face : draft_.faces_with(std::array{end})) {
        for (const Ids& other : edges_of(draft_.face(face))) {
          const Edge& beside = *judge_.edge(other[0], other[1], Detail::quartic);
          const double apart = distance(middle(other[0], other[1]), middle(ends[0], ends[1]));
          if (holds(ends, other[0]) || holds(ends, other[1]) || beside.sag < 0.3 * edge->sag || apart > nearest)
            continue;
          nearest = 0.999 * apart;
          found = other;
        }
      }
    }
    return found;
  }

  std::optional<double> split_in_turn(const std::vector<Ids>& edges) {
    double sum = 0;
    for (const Ids& edge : edges) {
      const std::optional<double> gain = draft_.cells_with(edge).empty() ? std::nullopt : split_everywhere(edge);
      if (!gain) return std::nullopt;
      sum += *gain;
    }
    return sum;
  }

  /// Split an edge and its periodic images alike. Returns the gain; if nothing, the caller must undo.
  std::optional<double> split_everywhere(const Ids& edge) {
    struct Copy {
      Ids ends;
      Vec3 point;
      Id vertex = -1;
    };
    std::optional<Star> star = split(edge);
    if (!star) return std::nullopt;
    if (is_periodic(draft_, edge)) star->optimise();
    std::vector<Copy> copies{{edge, star->apex().point}};
    std::vector<std::array<int, 3>> pairs;  // the pairing, and the two places in `copies`
    for (int from = 0; from < std::ssize(copies) && star->apex().on_face; ++from) {
      for (int pairing = 0; pairing < std::ssize(draft_.pairings()); ++pairing) {
        const auto ends = draft_.images(pairing, copies[from].ends);
        if (!ends) continue;
        const int to = static_cast<int>(std::ranges::find(copies, *ends, &Copy::ends) - copies.begin());
        if (to == std::ssize(copies))
          copies.push_back({*ends, image(draft_.pairings()[pairing].map, copies[from].point)});
        pairs.push_back({pairing, from, to});
      }
    }
    double gain = 0;
    for (Copy& copy : copies) {
      star = Star::split(judge_, copy.ends);
      if (!star) return std::nullopt;
      star->place(copy.point, false);
      star->grow();
      if (!star->allowed() && copies.size() == 1) star->optimise();
      const auto vertex = star->allowed() ? star->commit() : std::nullopt;
      if (!vertex) return std::nullopt;
      copy.vertex = *vertex;
      gain += star->gain();
    }
    for (const auto& [pairing, from, to] : pairs) draft_.add_pair(pairing, copies[from].vertex, copies[to].vertex);
    return gain;
  }

 private:
  /// In a layer, the CAD may lie several cells from the chord. The new vertex then stays on the chord.
  std::optional<Star> split(const Ids& edge) {
    std::optional<Star> star = Star::split(judge_, edge);
    if (!star) return star;
    const Ids ring = draft_.cells_with(edge);
    if (std::ranges::any_of(ring, [&](Id cell) { return judge_.in_layer(draft_.cell(cell)); })) {
      star->place((draft_.vertex(edge[0]).point + draft_.vertex(edge[1]).point) / 2, false);
    }
    return star;
  }

  [[nodiscard]] std::vector<Ids> flippable_parts(const Piece& cell) const {
    std::vector<Ids> parts = edges_of(cell);
    for (int side = 0; draft_.dimension() == 3 && side < cell.size; ++side) {
      const Piece corners = side_of(cell, side);
      parts.emplace_back(corners.corners().begin(), corners.corners().end());
    }
    return parts;
  }

  Ids corners_round(const Ids& part) {
    Ids corners;
    for (const Id cell : draft_.cells_with(part)) {
      const Piece piece = draft_.cell(cell);
      for (const Id corner : piece.corners()) {
        if (!holds(part, corner) && !holds(corners, corner)) corners.push_back(corner);
      }
    }
    return corners;
  }

  Judge& judge_;
  Draft& draft_;
  double aim_;
};

}  // namespace

void improve_simplices(Judge& judge, const Ids& cells, double aim) {
  Improver improver(judge, aim);
  Draft& draft = judge.draft();
  Ids poor = improver.poor_among(cells, draft.cell_count());
  std::map<Id, int> failures;
  for (int pass = 0; pass < most_passes && !poor.empty(); ++pass) {
    const Id first = draft.cell_count();
    Ids left;
    for (const Id cell : poor) {
      if (!draft.alive(cell) || improver.improve(cell) > 0) continue;
      // Changes nearby often help, so dearer searches wait a pass. The dearest is for cells that may not be valid.
      const int failed = ++failures[cell];
      if (failed > 1 && improver.split_and_improve(cell, failed == 2 ? 6 : 24)) continue;
      if (failed < (judge.verdict(cell).quality < 0.3 ? 3 : 2)) left.push_back(cell);
    }
    poor = improver.poor_among(left, first);
  }
}

bool refine_at(Judge& judge, Id cell) {
  Draft& draft = judge.draft();
  Improver improver(judge, 0);
  for (const Ids& edge : improver.edges_by_bend(draft.cell(cell))) {
    if (draft.edge(edge[0], edge[1]) == nullptr) continue;
    std::vector<std::vector<Ids>> rows{{edge}};
    if (const auto beside = improver.bent_edge_beside(edge)) rows.insert(rows.begin(), {*beside, edge});
    for (const std::vector<Ids>& row : rows) {
      const std::size_t mark = draft.changes();
      if (improver.split_in_turn(row)) return true;
      draft.undo(mark);
      judge.forget_undone();
    }
  }
  return false;
}

}  // namespace curvet
