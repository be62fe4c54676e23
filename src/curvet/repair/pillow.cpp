#include "curvet/repair/pillow.hpp"

#include <set>

#include "curvet/mesh/corners.hpp"

namespace curvet::repair {
namespace {

/// A corner is pinched if the CAD leaves it less than this share of its straight volume.
constexpr double least_share = 0.12;

/// A corner that the CAD flattens, and two of its edges that must be parted.
using Pinch = std::array<Id, 3>;

std::optional<Pinch> pinch_at(CostModel& costs, const LinearElement& cell, const mesh::CornerFrame& frame) {
  EditableMesh& editable = costs.editable();
  const Id corner = cell.storage[frame.corner];
  if (!editable.vertex(corner).on_face) return std::nullopt;
  std::array<Vec3, 3> chords{Vec3(), Vec3(), Vec3(0, 0, 1)};
  std::array<Vec3, 3> tangents = chords;
  std::array<boundary::EntityKind, 3> kinds{};
  const auto end = [&](int i) { return cell.storage[frame.towards[i % 3]]; };
  const auto constrained = [&](int i) { return editable.edge(corner, end(i)) != nullptr; };
  if ((constrained(0) ? 1 : 0) + (constrained(1) ? 1 : 0) + (constrained(2) ? 1 : 0) < 2) return std::nullopt;
  for (int i = 0; i < editable.dimension(); ++i) {
    tangents[i] = chords[i] = editable.vertex(end(i)).point - editable.vertex(corner).point;
    if (const Edge* edge = editable.edge(corner, end(i))) kinds[i] = edge->constraint.classification.kind;
  }
  const auto bound =
      std::ranges::count_if(kinds, [](boundary::EntityKind kind) { return kind != boundary::EntityKind::free; });
  if (bound < editable.dimension() && std::ranges::count(kinds, boundary::EntityKind::wire) < 2) return std::nullopt;
  for (int i = 0; i < editable.dimension(); ++i) {
    if (const Edge* edge = costs.edge(corner, end(i), Detail::quartic)) {
      tangents[i] += edge->at[edge->ends[0] == corner ? 0 : 1].tangent_offset;
    }
  }
  // Only a corner that opens out flat is helped by dividing it; one that closes is a cusp.
  const auto opens = [&](int i) { return dot(tangents[(i + 1) % 3], tangents[(i + 2) % 3]) < 0; };
  const auto area = [](const std::array<Vec3, 3>& v, int i) { return cross(v[(i + 1) % 3], v[(i + 2) % 3]); };
  for (int i = editable.dimension() == 2 ? 2 : 0; i < 3; ++i) {
    const bool both = editable.dimension() == 2 || (kinds[(i + 1) % 3] == boundary::EntityKind::wire &&
                                                    kinds[(i + 2) % 3] == boundary::EntityKind::wire);
    const Vec3 of_chords = area(chords, i);
    if (both && opens(i) && dot(area(tangents, i), of_chords) < least_share * dot(of_chords, of_chords)) {
      return Pinch{corner, end(i + 1), end(i + 2)};
    }
  }
  if (bound < 3 || dot(area(tangents, 0), tangents[0]) >= least_share * dot(area(chords, 0), chords[0])) {
    return std::nullopt;
  }
  for (int i = 0; i < 3; ++i) {
    const auto is_face = [&](int j) { return !editable.faces_with(std::array{corner, end(i), end(j)}).empty(); };
    if (is_face(i + 1) && is_face(i + 2) && dot(area(tangents, (i + 1) % 3), area(tangents, (i + 2) % 3)) > 0) {
      return Pinch{corner, end(i + 1), end(i + 2)};
    }
  }
  return std::nullopt;
}

/// One facet in a stack, from the pinched corner on, and the vertices that divide it.
struct Level {
  Ids corners;
  Ids inner;
};

/// The elements of a divided level, wound as it is.
std::vector<Ids> elements_of(const Level& level) {
  std::vector<Ids> elements;
  const std::size_t n = level.corners.size();
  for (std::size_t i = 0, j = 1; i < n; ++i, j = (i + 1) % n) {
    elements.push_back({level.corners[i], level.corners[j], level.inner[n == 3 ? 0 : j]});
    if (n == 4) elements.back().push_back(level.inner[i]);
  }
  if (n == 4) elements.push_back(level.inner);
  return elements;
}

/// The element's corners in the places of the level's. That keeps any cell's or face's orientation.
void substitute(const LinearElement& parent, const Ids& corners, const Ids& element, LinearElement& child) {
  for (int i = 0; i < parent.size; ++i) {
    const auto found = std::ranges::find(corners, parent.storage[i]);
    if (found != corners.end()) child.storage[i] = element[found - corners.begin()];
  }
  child.place = -1;
}

bool is_positive(const EditableMesh& editable, const LinearElement& cell) {
  return std::ranges::all_of(mesh::corner_frames(cell.shape), [&](const mesh::CornerFrame& frame) {
    const auto edge = [&](int i) {
      return editable.vertex(cell.storage[frame.towards[i]]).point - editable.vertex(cell.storage[frame.corner]).point;
    };
    return dot(cross(edge(0), edge(1)), editable.dimension() == 3 ? edge(2) : Vec3(0, 0, 1)) > 0;
  });
}

class Stack {
 public:
  explicit Stack(EditableMesh& editable) : editable_(editable) {}

  /// Find the facets and cells that must be divided with this facet. False if one cannot be.
  bool follow(const Ids& first) {
    reach(first);
    for (std::size_t at = 0; at < levels_.size(); ++at) {
      const Ids corners = levels_[at].corners;
      for (const Id face : editable_.faces_with(corners)) {
        if (editable_.face(face).constraint.classification.kind == boundary::EntityKind::still) return false;
      }
      for (int pairing = 0; pairing < std::ssize(editable_.pairings()); ++pairing) {
        const auto twin = editable_.faces_with(corners).empty() ? std::nullopt : editable_.images(pairing, corners);
        if (twin) pairs_.push_back({static_cast<std::size_t>(pairing), at, reach(*twin)});
      }
      for (const Id id : editable_.cells_with(corners)) {
        const LinearElement cell = editable_.cell(id);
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
      for (const Vertex& vertex : inner[at]) levels_[at].inner.push_back(editable_.add_vertex(vertex));
      for (const Id face : editable_.faces_with(levels_[at].corners)) divide_face(face, levels_[at]);
    }
    for (const auto& [pairing, from, to] : pairs_) {
      for (std::size_t k = 0; k < inner[0].size(); ++k) {
        editable_.add_pair(static_cast<int>(pairing), levels_[from].inner[k], levels_[to].inner[k]);
      }
    }
    for (const auto& [id, own] : cells_) {
      const LinearElement parent = editable_.cell(id);
      editable_.remove_cell(id);
      for (std::size_t element = 0; element < (inner[0].size() == 1 ? 3 : 5); ++element) {
        LinearElement child = parent;
        for (const std::size_t at : own)
          substitute(parent, levels_[at].corners, elements_of(levels_[at])[element], child);
        if (!is_positive(editable_, child)) return false;
        editable_.add_cell(child);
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

  static Ids across(const LinearElement& cell, const Ids& corners) {
    Ids far = corners;
    for (const auto& [a, b] : element::info(cell.shape).edges) {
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
    for (const Id corner : corners)
      middle.point += editable_.vertex(corner).point / static_cast<double>(corners.size());
    for (const Id face : editable_.faces_with(corners)) {
      middle.on_face = true;
      middle.constraint = editable_.face(face).constraint;
    }
    std::vector<Vertex> inner(corners.size() == 3 ? 1 : 4, middle);
    for (std::size_t k = 0; k < inner.size(); ++k) {
      const double share = inner.size() == 1 ? 0 : std::array{0.4, 0.3, 0.45, 0.3}[k];
      inner[k].point += share * (editable_.vertex(corners[k]).point - middle.point);
      inner[k].target = editable_.project(inner[k].constraint, inner[k].point).point;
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
    const Face parent = editable_.face(id);
    editable_.remove_face(id);
    for (const Ids& element : elements_of(level)) {
      Face child = parent;
      substitute(parent, level.corners, element, child);
      editable_.add_face(child);
      for (const auto& [a, b] : element::info(child.shape).edges)
        editable_.add_edge({{child.storage[a], child.storage[b]}, parent.constraint});
    }
  }

  EditableMesh& editable_;
  std::vector<Level> levels_;
  std::map<std::set<Id>, std::size_t> places_;
  std::map<Id, std::vector<std::size_t>> cells_;   // each with its one or two levels
  std::vector<std::array<std::size_t, 3>> pairs_;  // a pairing, and the levels that it leads from and to
  bool twisted_ = false;                           // the stack meets itself with its corners in another order
};

/// The corners of the facet (in 2D the cell) that holds the pinch, from the pinched one on.
Ids facet_at(const LinearElement& cell, const Pinch& pinch) {
  LinearElement facet = cell;
  for (int local = 0; element::info(cell.shape).dimension == 3; ++local) {
    facet = facet_of(cell, local);
    if (std::ranges::all_of(pinch, [&](Id corner) { return holds(facet.corners(), corner); })) break;
  }
  Ids corners(facet.corners().begin(), facet.corners().end());
  std::rotate(corners.begin(), std::ranges::find(corners, pinch[0]), corners.end());
  return corners;
}

bool divide_round_middle(EditableMesh& editable, Id id) {
  const LinearElement cell = editable.cell(id);
  Vertex middle;
  for (const Id corner : cell.corners()) middle.point += editable.vertex(corner).point / cell.size;
  const Id apex = editable.add_vertex(middle);
  editable.remove_cell(id);
  for (int local = 0; local < std::ssize(element::info(cell.shape).facets); ++local) {
    const LinearElement facet = facet_of(cell, local);
    Ids corners(facet.corners().rbegin(), facet.corners().rend());
    corners.push_back(apex);
    const LinearElement child =
        make_element(facet.size == 3 ? element::Shape::tet : element::Shape::pyramid, corners, cell.group);
    if (!is_positive(editable, child)) return false;
    editable.add_cell(child);
  }
  return true;
}

}  // namespace

bool divide_if_pinched(CostModel& costs, Id cell) {
  EditableMesh& editable = costs.editable();
  const LinearElement element = editable.cell(cell);
  for (const mesh::CornerFrame& frame : mesh::corner_frames(element.shape)) {
    const std::optional<Pinch> pinch = pinch_at(costs, element, frame);
    if (!pinch) continue;
    const Ids facet = facet_at(element, *pinch);
    const std::size_t mark = editable.changes();
    const auto kept = [&](bool done) {
      if (done) editable.count(&RepairCounts::splits);
      if (!done) editable.undo(mark);
      return done;
    };
    Stack stack(editable);
    if (stack.follow(facet) && (kept(stack.divide(true)) || kept(stack.divide(false)))) return true;
    // Cells round the middle part the faces of a solid, but not the edges of a face.
    if (editable.dimension() == 3 && editable.faces_with(facet).empty() && kept(divide_round_middle(editable, cell)))
      return true;
  }
  return false;
}

}  // namespace curvet::repair
