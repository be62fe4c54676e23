#include "curvet/repair/simplices.hpp"

#include <set>

#include "curvet/repair/cavity.hpp"

namespace curvet::repair {
namespace {

// The shares and cosines are from trials on real models.
constexpr double least_gain = 0.25;       // of the cost of the cell that a change is made for
constexpr int most_passes = 12;           // over the poor cells; it ends changes that undo one another
constexpr double least_split_sag = 1e-4;  // over an edge's length, for it to count as bent
constexpr double strip_width = 0.55;      // over an edge's length; just past the sag of a half circle
constexpr double like_sag = 0.3;          // over that edge's, for one beside it to be in the way
constexpr int short_search = 6;           // changes that may follow a split which does not pay by itself,
constexpr int long_search = 24;           // and for a cell that may not be valid,
constexpr double doubtful_quality = 0.3;  // which is one with a lower estimate than this

std::vector<Ids> edges_of(const LinearElement& cell) {
  std::vector<Ids> edges;
  for (const auto& [a, b] : element::info(cell.shape).edges) edges.push_back({cell.storage[a], cell.storage[b]});
  return edges;
}

bool is_periodic(EditableMesh& editable, std::span<const Id> part) {
  for (int pairing = 0; pairing < std::ssize(editable.pairings()); ++pairing) {
    if (!editable.faces_with(part).empty() && editable.images(pairing, part)) return true;
  }
  return false;
}

class Improver {
 public:
  Improver(CostModel& costs, double aim) : costs_(costs), editable_(costs.editable()), aim_(aim) {}

  bool is_poor(Id cell) {
    if (!editable_.alive(cell) || !element::is_simplex(editable_.cell(cell).shape)) return false;
    if (costs_.estimate(cell).quality >= aim_) return false;
    return !costs_.in_layer(editable_.cell(cell)) ||
           is_pinched(costs_.constrained_simplex(editable_.cell(cell), Detail::quartic));
  }

  /// The poor ones among `cells` and the cells from `first` on, worst first.
  Ids poor_among(Ids cells, Id first) {
    for (Id cell = first; cell < editable_.cell_count(); ++cell) cells.push_back(cell);
    std::erase_if(cells, [&](Id cell) { return !is_poor(cell); });
    std::ranges::sort(cells, {}, [&](Id cell) { return std::pair(costs_.estimate(cell).quality, cell); });
    return cells;
  }

  /// Make the best single change for a cell, and return its gain, or 0. The kinds that disturb the mesh least are
  /// tried first, and the first that cures the cell ends the search.
  double improve(Id cell) {
    const LinearElement element = editable_.cell(cell);
    std::vector<Cavity> cavities;
    const auto offer = [&](std::optional<Cavity> cavity, bool movable) {
      if (!cavity) return;
      cavity->grow();
      if (movable) cavity->optimise();
      if (cavity->allowed() && cavity->gain() > least_gain * costs_.estimate(cell).cost)
        cavities.push_back(std::move(*cavity));
    };
    const auto cured = [&] {
      return std::ranges::any_of(cavities, [&](const Cavity& s) { return s.quality() >= aim_; });
    };

    for (const Ids& part : flippable_parts(element)) {
      for (const Id apex : corners_round(part)) offer(Cavity::flip(costs_, part, apex), false);
    }
    for (const bool on_face : {false, true}) {
      if (cured()) break;
      for (const Id corner : element.corners()) {
        if (editable_.vertex(corner).on_face == on_face) offer(Cavity::move(costs_, corner), true);
      }
      for (const Ids& edge : edges_of(element)) {
        if (on_face != (editable_.edge(edge[0], edge[1]) != nullptr) || is_periodic(editable_, edge)) continue;
        offer(split(edge), true);
      }
    }
    if (!cured()) {
      offer(Cavity::split(costs_, element.corners()), true);
      for (const Ids& edge : edges_of(element)) {
        offer(Cavity::collapse(costs_, edge[0], edge[1]), false);
        offer(Cavity::collapse(costs_, edge[1], edge[0]), false);
      }
    }
    // Gains that differ only by the order of a sum are equal.
    std::ranges::stable_sort(cavities, std::greater{},
                             [](const Cavity& cavity) { return static_cast<float>(cavity.gain()); });
    for (const Cavity& cavity : cavities) {
      if (cavity.commit()) return cavity.gain();
    }
    return 0;
  }

  /// Split an edge though that may not pay by itself, improve what comes of it, and keep the whole if it pays.
  bool split_and_improve(Id cell, int steps) {
    const double needed = least_gain * costs_.estimate(cell).cost;
    std::vector<Ids> edges = edges_by_bend(editable_.cell(cell));
    for (const Ids& edge : edges_of(editable_.cell(cell))) {
      if (is_periodic(editable_, edge) && std::ranges::count(edges, edge) == 0) edges.insert(edges.begin(), edge);
    }
    std::vector<std::vector<Ids>> rows;
    for (const Ids& edge : edges) {
      rows.push_back({edge});
      if (const auto beside = bent_edge_beside(edge)) rows.push_back({*beside, edge});
    }
    for (const std::vector<Ids>& row : rows) {
      const std::size_t mark = editable_.changes();
      const Id first = editable_.cell_count();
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
      editable_.undo(mark);
      costs_.forget_undone();
    }
    return false;
  }

  /// The edges most worth a split: the two on the boundary that bend most, then the longest inner one.
  std::vector<Ids> edges_by_bend(const LinearElement& cell) {
    std::vector<std::pair<float, Ids>> bent;
    std::pair<float, Ids> longest;
    for (const Ids& ends : edges_of(cell)) {
      const double length = distance(editable_.vertex(ends[0]).point, editable_.vertex(ends[1]).point);
      const Edge* edge = costs_.edge(ends[0], ends[1], Detail::quartic);
      if (edge == nullptr && length > 1.001 * longest.first) longest = {length, ends};
      if (edge != nullptr && edge->sag > least_split_sag * length) bent.emplace_back(edge->sag, ends);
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
    const Edge* edge = costs_.edge(ends[0], ends[1], Detail::quartic);
    if (edge == nullptr) return std::nullopt;
    const auto middle = [&](Id a, Id b) { return (editable_.vertex(a).point + editable_.vertex(b).point) / 2; };
    const double length = distance(editable_.vertex(ends[0]).point, editable_.vertex(ends[1]).point);
    double nearest = strip_width * length;
    std::optional<Ids> found;
    for (const Id end : ends) {
      for (const Id face : editable_.faces_with(std::array{end})) {
        for (const Ids& other : edges_of(editable_.face(face))) {
          const Edge& beside = *costs_.edge(other[0], other[1], Detail::quartic);
          const double apart = distance(middle(other[0], other[1]), middle(ends[0], ends[1]));
          if (holds(ends, other[0]) || holds(ends, other[1]) || beside.sag < like_sag * edge->sag || apart > nearest)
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
      const std::optional<double> gain = editable_.cells_with(edge).empty() ? std::nullopt : split_everywhere(edge);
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
    std::optional<Cavity> cavity = split(edge);
    if (!cavity) return std::nullopt;
    if (is_periodic(editable_, edge)) cavity->optimise();
    std::vector<Copy> copies{{edge, cavity->apex().point}};
    std::vector<std::array<int, 3>> pairs;  // the pairing, and the two places in `copies`
    for (int from = 0; from < std::ssize(copies) && cavity->apex().on_face; ++from) {
      for (int pairing = 0; pairing < std::ssize(editable_.pairings()); ++pairing) {
        const auto ends = editable_.images(pairing, copies[from].ends);
        if (!ends) continue;
        const int to = static_cast<int>(std::ranges::find(copies, *ends, &Copy::ends) - copies.begin());
        if (to == std::ssize(copies))
          copies.push_back({*ends, image(editable_.pairings()[pairing].map, copies[from].point)});
        pairs.push_back({pairing, from, to});
      }
    }
    double gain = 0;
    for (Copy& copy : copies) {
      cavity = Cavity::split(costs_, copy.ends);
      if (!cavity) return std::nullopt;
      cavity->place(copy.point, false);
      cavity->grow();
      if (!cavity->allowed() && copies.size() == 1) cavity->optimise();
      const auto vertex = cavity->allowed() ? cavity->commit() : std::nullopt;
      if (!vertex) return std::nullopt;
      copy.vertex = *vertex;
      gain += cavity->gain();
    }
    for (const auto& [pairing, from, to] : pairs) editable_.add_pair(pairing, copies[from].vertex, copies[to].vertex);
    return gain;
  }

 private:
  /// In a layer, the CAD may lie several cells from the chord. The new vertex then stays on the chord.
  std::optional<Cavity> split(const Ids& edge) {
    std::optional<Cavity> cavity = Cavity::split(costs_, edge);
    if (!cavity) return cavity;
    const Ids ring = editable_.cells_with(edge);
    if (std::ranges::any_of(ring, [&](Id cell) { return costs_.in_layer(editable_.cell(cell)); })) {
      cavity->place((editable_.vertex(edge[0]).point + editable_.vertex(edge[1]).point) / 2, false);
    }
    return cavity;
  }

  [[nodiscard]] std::vector<Ids> flippable_parts(const LinearElement& cell) const {
    std::vector<Ids> parts = edges_of(cell);
    for (int facet = 0; editable_.dimension() == 3 && facet < cell.size; ++facet) {
      const LinearElement corners = facet_of(cell, facet);
      parts.emplace_back(corners.corners().begin(), corners.corners().end());
    }
    return parts;
  }

  Ids corners_round(const Ids& part) {
    Ids corners;
    for (const Id cell : editable_.cells_with(part)) {
      const LinearElement element = editable_.cell(cell);
      for (const Id corner : element.corners()) {
        if (!holds(part, corner) && !holds(corners, corner)) corners.push_back(corner);
      }
    }
    return corners;
  }

  CostModel& costs_;
  EditableMesh& editable_;
  double aim_;
};

}  // namespace

void improve_simplices(CostModel& costs, const Ids& cells, double aim) {
  Improver improver(costs, aim);
  EditableMesh& editable = costs.editable();
  Ids poor = improver.poor_among(cells, editable.cell_count());
  std::map<Id, int> failures;
  for (int pass = 0; pass < most_passes && !poor.empty(); ++pass) {
    const Id first = editable.cell_count();
    Ids left;
    for (const Id cell : poor) {
      if (!editable.alive(cell) || improver.improve(cell) > 0) continue;
      // Changes nearby often help, so dearer searches wait a pass. The dearest is for cells that may not be valid.
      const int failed = ++failures[cell];
      if (failed > 1 && improver.split_and_improve(cell, failed == 2 ? short_search : long_search)) continue;
      if (failed < (costs.estimate(cell).quality < doubtful_quality ? 3 : 2)) left.push_back(cell);
    }
    poor = improver.poor_among(left, first);
  }
}

bool refine_at(CostModel& costs, Id cell) {
  EditableMesh& editable = costs.editable();
  Improver improver(costs, 0);
  for (const Ids& edge : improver.edges_by_bend(editable.cell(cell))) {
    if (editable.edge(edge[0], edge[1]) == nullptr) continue;
    std::vector<std::vector<Ids>> rows{{edge}};
    if (const auto beside = improver.bent_edge_beside(edge)) rows.insert(rows.begin(), {*beside, edge});
    for (const std::vector<Ids>& row : rows) {
      const std::size_t mark = editable.changes();
      if (improver.split_in_turn(row)) return true;
      editable.undo(mark);
      costs.forget_undone();
    }
  }
  return false;
}

}  // namespace curvet::repair
