#include "curvet/repair/stack_split.hpp"

#include <numeric>

#include "curvet/mesh/corners.hpp"
#include "curvet/repair/sheet.hpp"

namespace curvet::repair {
namespace {

constexpr double most_height = 1.5;  // of a new column, over the shorter one beside it

using Ends = std::array<Id, 2>;

class StackSplit {
 public:
  StackSplit(CostModel& costs, Sheet sheet, double fraction)
      : editable_(costs.editable()), sheet_(std::move(sheet)), fraction_(fraction) {}

  /// False if the editable mesh must be taken back.
  bool run() {
    const Id first_cell = editable_.cell_count();
    add_vertices();
    for (const Sheet::Crossing& crossing : sheet_.crossings) {
      if (!split_elements_at(crossing.ends)) return false;
    }
    for (const Sheet::Crossing& crossing : sheet_.crossings) editable_.remove_edge(crossing.ends[0], crossing.ends[1]);
    for (Id cell = first_cell; cell < editable_.cell_count(); ++cell) {
      if (editable_.alive(cell)) cells_.push_back(editable_.cell(cell));
    }
    return is_conforming() && std::ranges::min(corner_volumes()) > 0;
  }

  [[nodiscard]] std::vector<NewColumn> columns() const {
    std::map<Id, Ids> by_foot;
    for (Id id = first_vertex_; id < editable_.vertex_count(); ++id) by_foot[editable_.vertex(id).column].push_back(id);
    std::vector<NewColumn> all;
    for (auto& [foot, vertices] : by_foot) {
      const auto height = [&, base = foot](Id id) {
        return distance(editable_.vertex(id).point, editable_.vertex(base).point);
      };
      std::ranges::stable_sort(vertices, {}, height);
      all.push_back({vertices, vertices.size() > 1 ? first_height(foot, vertices[1]) / height(vertices[1]) : 1});
    }
    return all;
  }

 private:
  /// Between those of the edge's two ends. A mesher draws out a column that leans, so the shorter counts for
  /// more.
  [[nodiscard]] double first_height(Id foot, Id above) const {
    std::array<double, 2> heights{};
    for (const int end : {0, 1}) {
      heights[end] = distance(editable_.vertex(sheet_.cuts[foot - first_vertex_].ends[end]).point,
                              editable_.vertex(sheet_.cuts[above - first_vertex_].ends[end]).point);
    }
    const double between = std::midpoint(heights[0], heights[1]);
    const double shorter = std::ranges::min(heights);
    return shorter > 0 ? std::min(between, most_height * shorter) : between;
  }

  [[nodiscard]] Vec3 place_on(const Ends& ends) const {
    return (1 - fraction_) * editable_.vertex(ends[0]).point + fraction_ * editable_.vertex(ends[1]).point;
  }

  /// On the straight edges.
  void add_vertices() {
    for (const Sheet::Cut& cut : sheet_.cuts) {
      Vertex vertex{place_on(cut.ends), place_on(cut.ends)};
      const Vertex& a = editable_.vertex(cut.ends[0]);
      const Vertex& b = editable_.vertex(cut.ends[1]);
      vertex.generation = std::max(a.generation, b.generation) + 1;
      vertex.between = cut.ends;
      vertex.column = first_vertex_ + foot_of(cut);
      const Edge* edge = editable_.edge(cut.ends[0], cut.ends[1]);
      if (edge != nullptr) {
        vertex.on_face = true;
        vertex.constraint = edge->constraint;
        if (vertex.constraint.slides())
          vertex.target = editable_.along(vertex.constraint, a.target, b.target, fraction_).point;
      }
      const Id id = editable_.add_vertex(vertex);
      for (const Id end : cut.ends) {
        if (vertex.on_face) editable_.add_edge({{end, id}, vertex.constraint});
      }
    }
    for (const auto& [ends, cut] : sheet_.crossings) vertex_on_.emplace(ends, first_vertex_ + cut);
    for (const auto& [pairing, from, to] : sheet_.pairs)
      editable_.add_pair(pairing, first_vertex_ + from, first_vertex_ + to);
  }

  /// The nearest cut on the wall.
  [[nodiscard]] int foot_of(const Sheet::Cut& cut) const {
    const auto away = [&](const Sheet::Cut& other) {
      return other.on_wall ? distance(place_on(other.ends), place_on(cut.ends)) : Box::far;
    };
    return static_cast<int>(std::ranges::min_element(sheet_.cuts, {}, away) - sheet_.cuts.begin());
  }

  /// Nothing if the element has an edge beside this one that is not in the sheet. A part that has collapsed is left
  /// out.
  [[nodiscard]] std::optional<std::vector<LinearElement>> parts_of(const LinearElement& element,
                                                                   const Ends& ends) const {
    std::vector<LinearElement> parts(2, element);
    for (const Ends& edge : parallel_edges(element, ends)) {
      const auto found = vertex_on_.find(edge);
      if (found == vertex_on_.end()) return std::nullopt;
      for (const int end : {0, 1}) std::ranges::replace(parts[end].corners(), edge[end], found->second);
    }
    if (element.shape == element::Shape::pyramid && holds(ends, element.storage[4])) {
      // The part with the base is a pyramid. The other is a tet on each of the facets that the edge does not touch.
      parts.erase(parts.begin() + (ends[0] == element.storage[4] ? 1 : 0));
      for (int local = 0; local < 4; ++local) {
        const LinearElement facet = facet_of(element, local);
        if (holds(facet.corners(), ends[0]) && holds(facet.corners(), ends[1])) continue;
        const std::array corners{facet.storage[0], facet.storage[2], facet.storage[1], vertex_on_.at(ends)};
        parts.push_back(make_element(element::Shape::tet, corners, element.group));
      }
    }
    std::erase_if(
        parts, [&](const LinearElement& part) { return std::ranges::count(part.corners(), vertex_on_.at(ends)) > 1; });
    for (LinearElement& part : parts) {
      part.place = -1;
      part.reference_shape = 0;
    }
    return parts;
  }

  bool split_elements_at(const Ends& ends) {
    for (const Id id : editable_.cells_with(ends)) {
      const auto parts = parts_of(editable_.cell(id), ends);
      if (!parts) return false;
      editable_.remove_cell(id);
      for (const LinearElement& part : *parts) editable_.add_cell(part);
    }
    for (const Id id : editable_.faces_with(ends)) {
      const Face face = editable_.face(id);
      const auto parts = parts_of(face, ends);
      if (!parts) return false;
      editable_.remove_face(id);
      for (const LinearElement& part : *parts) {
        editable_.add_face({part, face.constraint});
        for (const auto& [a, b] : element::info(part.shape).edges)
          editable_.add_edge({{part.storage[a], part.storage[b]}, face.constraint});
      }
    }
    return true;
  }

  bool is_conforming() {
    return std::ranges::all_of(cells_, [&](const LinearElement& cell) {
      for (int local = 0; local < std::ssize(element::info(cell.shape).facets); ++local) {
        const LinearElement facet = facet_of(cell, local);
        const std::size_t users = editable_.cells_with(facet.corners()).size();
        if (users != 2 && users != editable_.faces_with(facet.corners()).size()) return false;
      }
      return true;
    });
  }

  /// At each corner of each new cell.
  [[nodiscard]] std::vector<double> corner_volumes() const {
    std::vector<double> volumes;
    for (const LinearElement& cell : cells_) {
      for (const mesh::CornerFrame& frame : mesh::corner_frames(cell.shape)) {
        const auto edge = [&](int i) {
          return editable_.vertex(cell.storage[frame.towards[i]]).point -
                 editable_.vertex(cell.storage[frame.corner]).point;
        };
        volumes.push_back(dot(cross(edge(0), edge(1)), editable_.dimension() == 3 ? edge(2) : Vec3(0, 0, 1)));
      }
    }
    return volumes;
  }

  EditableMesh& editable_;
  Sheet sheet_;
  double fraction_;
  Id first_vertex_ = editable_.vertex_count();
  std::map<Ends, Id> vertex_on_;
  std::vector<LinearElement> cells_;  // the new ones
};

}  // namespace

std::vector<NewColumn> split_through_stack(CostModel& costs, const WallCut& cut) {
  std::optional<Sheet> sheet = find_sheet(costs, cut.edge, cut.wall, cut.cut_diagonals);
  if (!sheet) return {};
  EditableMesh& editable = costs.editable();
  const std::size_t mark = editable.changes();
  StackSplit split(costs, std::move(*sheet), cut.fraction);
  if (!split.run()) {
    editable.undo(mark);
    return {};
  }
  editable.count(&RepairCounts::splits);
  return split.columns();
}

}  // namespace curvet::repair
