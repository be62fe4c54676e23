#include "curvet/repair/stack_split.hpp"

#include <numeric>

#include "curvet/mesh/corners.hpp"
#include "curvet/repair/sheet.hpp"

namespace curvet {
namespace {

using Ends = std::array<Id, 2>;

class StackSplit {
 public:
  StackSplit(Judge& judge, Sheet sheet) : draft_(judge.draft()), sheet_(std::move(sheet)) {}

  /// False if the draft must be taken back.
  bool run() {
    const Id first_cell = draft_.cell_count();
    add_vertices();
    for (const Sheet::Crossing& crossing : sheet_.crossings) {
      if (!split_pieces_at(crossing.ends)) return false;
    }
    for (const Sheet::Crossing& crossing : sheet_.crossings) draft_.remove_edge(crossing.ends[0], crossing.ends[1]);
    for (Id cell = first_cell; cell < draft_.cell_count(); ++cell) {
      if (draft_.alive(cell)) cells_.push_back(draft_.cell(cell));
    }
    return is_conforming() && std::ranges::min(corner_volumes()) > 0;
  }

  [[nodiscard]] std::vector<NewColumn> columns() const {
    std::map<Id, Ids> by_foot;
    for (Id id = first_vertex_; id < draft_.vertex_count(); ++id) by_foot[draft_.vertex(id).column].push_back(id);
    std::vector<NewColumn> all;
    for (auto& [foot, vertices] : by_foot) {
      const auto height = [&, base = foot](Id id) {
        return distance(draft_.vertex(id).point, draft_.vertex(base).point);
      };
      std::ranges::stable_sort(vertices, {}, height);
      all.push_back({vertices, vertices.size() > 1 ? first_height(foot, vertices[1]) / height(vertices[1]) : 1});
    }
    return all;
  }

 private:
  /// Between those of the edge's two ends. A mesher draws out a column that leans, so the shorter counts for more.
  [[nodiscard]] double first_height(Id foot, Id above) const {
    std::array<double, 2> heights{};
    for (const int end : {0, 1}) {
      heights[end] = distance(draft_.vertex(sheet_.cuts[foot - first_vertex_].ends[end]).point,
                              draft_.vertex(sheet_.cuts[above - first_vertex_].ends[end]).point);
    }
    const double between = std::midpoint(heights[0], heights[1]);
    const double shorter = std::ranges::min(heights);
    return shorter > 0 ? std::min(between, 1.5 * shorter) : between;
  }

  [[nodiscard]] Vec3 middle(const Ends& ends) const {
    return (draft_.vertex(ends[0]).point + draft_.vertex(ends[1]).point) / 2;
  }

  /// On the straight edges.
  void add_vertices() {
    for (const Sheet::Cut& cut : sheet_.cuts) {
      Vertex vertex{middle(cut.ends), middle(cut.ends)};
      const Vertex& a = draft_.vertex(cut.ends[0]);
      const Vertex& b = draft_.vertex(cut.ends[1]);
      vertex.generation = std::max(a.generation, b.generation) + 1;
      vertex.column = first_vertex_ + foot_of(cut);
      const Edge* edge = draft_.edge(cut.ends[0], cut.ends[1]);
      if (edge != nullptr) {
        vertex.on_face = true;
        vertex.tie = edge->tie;
        if (vertex.tie.slides()) vertex.target = draft_.halfway(vertex.tie, a.target, b.target).point;
      }
      const Id id = draft_.add_vertex(vertex);
      for (const Id end : cut.ends) {
        if (vertex.on_face) draft_.add_edge({{end, id}, vertex.tie});
      }
    }
    for (const auto& [ends, cut] : sheet_.crossings) vertex_on_.emplace(ends, first_vertex_ + cut);
    for (const auto& [pairing, from, to] : sheet_.pairs)
      draft_.add_pair(pairing, first_vertex_ + from, first_vertex_ + to);
  }

  /// The nearest cut on the wall.
  [[nodiscard]] int foot_of(const Sheet::Cut& cut) const {
    const auto away = [&](const Sheet::Cut& other) {
      return other.on_wall ? distance(middle(other.ends), middle(cut.ends)) : Box::far;
    };
    return static_cast<int>(std::ranges::min_element(sheet_.cuts, {}, away) - sheet_.cuts.begin());
  }

  /// Nothing if the piece has an edge beside this one that is not in the sheet. A part that has collapsed is left out.
  [[nodiscard]] std::optional<std::vector<Piece>> parts_of(const Piece& piece, const Ends& ends) const {
    std::vector<Piece> parts(2, piece);
    for (const Ends& edge : parallel_edges(piece, ends)) {
      const auto found = vertex_on_.find(edge);
      if (found == vertex_on_.end()) return std::nullopt;
      for (const int end : {0, 1}) std::ranges::replace(parts[end].corners(), edge[end], found->second);
    }
    if (piece.shape == Shape::pyramid && holds(ends, piece.storage[4])) {
      // The part with the base is a pyramid. The other is a tet on each of the sides that the edge does not touch.
      parts.erase(parts.begin() + (ends[0] == piece.storage[4] ? 1 : 0));
      for (int local = 0; local < 4; ++local) {
        const Piece side = side_of(piece, local);
        if (holds(side.corners(), ends[0]) && holds(side.corners(), ends[1])) continue;
        const std::array corners{side.storage[0], side.storage[2], side.storage[1], vertex_on_.at(ends)};
        parts.push_back(make_piece(Shape::tet, corners, piece.group));
      }
    }
    std::erase_if(parts,
                  [&](const Piece& part) { return std::ranges::count(part.corners(), vertex_on_.at(ends)) > 1; });
    for (Piece& part : parts) {
      part.place = -1;
      part.standard = 0;
    }
    return parts;
  }

  bool split_pieces_at(const Ends& ends) {
    for (const Id id : draft_.cells_with(ends)) {
      const auto parts = parts_of(draft_.cell(id), ends);
      if (!parts) return false;
      draft_.remove_cell(id);
      for (const Piece& part : *parts) draft_.add_cell(part);
    }
    for (const Id id : draft_.faces_with(ends)) {
      const Face face = draft_.face(id);
      const auto parts = parts_of(face, ends);
      if (!parts) return false;
      draft_.remove_face(id);
      for (const Piece& part : *parts) {
        draft_.add_face({part, face.tie});
        for (const auto& [a, b] : info(part.shape).edges)
          draft_.add_edge({{part.storage[a], part.storage[b]}, face.tie});
      }
    }
    return true;
  }

  bool is_conforming() {
    return std::ranges::all_of(cells_, [&](const Piece& cell) {
      for (int local = 0; local < std::ssize(info(cell.shape).sides); ++local) {
        const Piece side = side_of(cell, local);
        const std::size_t users = draft_.cells_with(side.corners()).size();
        if (users != 2 && users != draft_.faces_with(side.corners()).size()) return false;
      }
      return true;
    });
  }

  /// At each corner of each new cell.
  [[nodiscard]] std::vector<double> corner_volumes() const {
    std::vector<double> volumes;
    for (const Piece& cell : cells_) {
      for (const CornerFrame& frame : corner_frames(cell.shape)) {
        const auto edge = [&](int i) {
          return draft_.vertex(cell.storage[frame.towards[i]]).point - draft_.vertex(cell.storage[frame.corner]).point;
        };
        volumes.push_back(dot(cross(edge(0), edge(1)), draft_.dimension() == 3 ? edge(2) : Vec3(0, 0, 1)));
      }
    }
    return volumes;
  }

  Draft& draft_;
  Sheet sheet_;
  Id first_vertex_ = draft_.vertex_count();
  std::map<Ends, Id> vertex_on_;
  std::vector<Piece> cells_;  // the new ones
};

}  // namespace

std::vector<NewColumn> split_through_stack(Judge& judge, const WallCut& cut) {
  std::optional<Sheet> sheet = find_sheet(judge, cut.edge, cut.wall);
  if (!sheet) return {};
  Draft& draft = judge.draft();
  const std::size_t mark = draft.changes();
  StackSplit split(judge, std::move(*sheet));
  if (!split.run()) {
    draft.undo(mark);
    return {};
  }
  draft.count(&RepairCounts::splits);
  return split.columns();
}

}  // namespace curvet
