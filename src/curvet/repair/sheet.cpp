#include "curvet/repair/sheet.hpp"

namespace curvet::repair {
namespace {

using Ends = std::array<Id, 2>;

class SheetWalk {
 public:
  SheetWalk(CostModel& costs, const Constraint& wall, bool cut_diagonals)
      : costs_(costs), editable_(costs.editable()), wall_(wall), cut_diagonals_(cut_diagonals) {}

  std::optional<Sheet> from(const Ends& edge) {
    reach(edge, {new_cut(edge, true)});
    walk_on(0);
    if (cut_diagonals_) {
      // A mesher may have put a vertex of its own into the stack, at which the walk has ended.
      const std::array columns{costs_.column_of(edge[0]), costs_.column_of(edge[1])};
      for (std::size_t level = 1; level < std::min(columns[0].size(), columns[1].size()); ++level) {
        const Ends above{columns[0][level], columns[1][level]};
        const std::size_t first = sheet_.crossings.size();
        const auto has_it = [&](Id cell) { return has_edge(editable_.cell(cell), above); };
        if (above[0] != above[1] && std::ranges::any_of(editable_.cells_with(above), has_it) && !is_known(above))
          reach(above, {new_cut(above, false)});
        walk_on(first);
      }
    }
    if (twisted_) return std::nullopt;
    return sheet_;
  }

 private:
  /// How the walk came to an edge.
  struct Arrival {
    int cut;
    int raised_end = -1;  ///< The end that went up its column, if the other has yet to follow.
  };

  void walk_on(std::size_t first) {
    for (std::size_t at = first; at < sheet_.crossings.size(); ++at) {
      for (const Id cell : editable_.cells_with(sheet_.crossings[at].ends)) cross_cell(at, editable_.cell(cell));
    }
  }

  int new_cut(const Ends& ends, bool on_wall) {
    sheet_.cuts.push_back({ends, on_wall});
    return static_cast<int>(sheet_.cuts.size()) - 1;
  }

  bool is_known(const Ends& ends) {
    twisted_ = twisted_ || places_.contains({ends[1], ends[0]});
    return twisted_ || places_.contains(ends);
  }

  void reach(const Ends& ends, const Arrival& arrival) {
    places_.emplace(ends, sheet_.crossings.size());
    sheet_.crossings.push_back({ends, arrival.cut});
    raised_ends_.push_back(arrival.raised_end);
    sheet_.cuts[arrival.cut].ends = ends;
    for (int pairing = 0; pairing < std::ssize(editable_.pairings()) && !editable_.faces_with(ends).empty();
         ++pairing) {
      const std::optional<Ids> found = editable_.images(pairing, ends);
      if (!found) continue;
      const Ends image{(*found)[0], (*found)[1]};
      if (!is_known(image)) reach(image, {image_of(arrival.cut, pairing), arrival.raised_end});
      if (!twisted_) sheet_.pairs.push_back({pairing, arrival.cut, sheet_.crossings[places_.at(image)].cut});
    }
  }

  int image_of(int cut, int pairing) {
    for (const auto& [through, from, to] : sheet_.pairs) {
      if (through == pairing && from == cut) return to;
    }
    sheet_.cuts.push_back({{}, sheet_.cuts[cut].on_wall, cut, pairing});
    return static_cast<int>(sheet_.cuts.size()) - 1;
  }

  void cross_cell(std::size_t at, const LinearElement& cell) {
    const Ends ends = sheet_.crossings[at].ends;
    const int cut = sheet_.crossings[at].cut;
    for (const Ends& other : parallel_edges(cell, ends)) {
      if (is_known(other)) continue;
      const Ids faces = editable_.faces_with(other);
      const auto is_wall = [&](Id face) {
        return editable_.face(face).constraint.like(wall_) && holds(editable_.face(face).corners(), ends[0]);
      };
      reach(other, {new_cut(other, sheet_.cuts[cut].on_wall && std::ranges::any_of(faces, is_wall))});
    }
    if (!element::is_simplex(cell.shape) && cell.shape != element::Shape::pyramid) return;
    for (const Id corner : cell.corners()) {
      for (const int end : {0, 1}) {
        Ends other = ends;
        other[end] = corner;
        if (holds(ends, corner) || !costs_.share_column(corner, ends[end]) || !has_edge(cell, other) || is_known(other))
          continue;
        const bool completes_layer = !cut_diagonals_ && raised_ends_[at] == 1 - end;
        reach(other, completes_layer ? Arrival{cut} : Arrival{new_cut(other, false), end});
      }
    }
  }

  static bool has_edge(const LinearElement& cell, const Ends& ends) {
    return std::ranges::any_of(element::info(cell.shape).edges, [&](const std::array<int, 2>& edge) {
      return holds(ends, cell.storage[edge[0]]) && holds(ends, cell.storage[edge[1]]);
    });
  }

  CostModel& costs_;
  EditableMesh& editable_;
  Constraint wall_;
  bool cut_diagonals_;
  Sheet sheet_;
  std::map<Ends, std::size_t> places_;
  std::vector<int> raised_ends_;  // for each crossing, as in Arrival
  bool twisted_ = false;
};

}  // namespace

std::optional<Sheet> find_sheet(CostModel& costs, const std::array<Id, 2>& edge, const Constraint& wall,
                                bool cut_diagonals) {
  return SheetWalk(costs, wall, cut_diagonals).from(edge);
}

std::vector<std::array<Id, 2>> parallel_edges(const LinearElement& element, const std::array<Id, 2>& edge) {
  std::vector<LinearElement> quads;
  if (element.shape == element::Shape::quad) quads.push_back(element);
  for (int facet = 0;
       element::info(element.shape).dimension == 3 && facet < std::ssize(element::info(element.shape).facets);
       ++facet) {
    if (element::info(element.shape).facets[facet].shape == element::Shape::quad)
      quads.push_back(facet_of(element, facet));
  }
  std::vector<Ends> edges{edge};
  for (std::size_t at = 0; at < edges.size(); ++at) {
    for (const LinearElement& quad : quads) {
      const auto first = std::ranges::find(quad.corners(), edges[at][0]) - quad.corners().begin();
      for (const int turn : {1, 3}) {
        if (first == 4 || quad.storage[(first + turn) % 4] != edges[at][1]) continue;
        const Ends across{quad.storage[(first + 4 - turn) % 4], quad.storage[(first + 2) % 4]};
        if (std::ranges::count(edges, across) == 0) edges.push_back(across);
      }
    }
  }
  return edges;
}

}  // namespace curvet::repair
