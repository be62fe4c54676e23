#include "curvet/repair/editing/editable_mesh.hpp"

#include <utility>

#include "curvet/mesh/attachments.hpp"

namespace curvet::repair::inline editing {
namespace {

constexpr double least_bend = 1e-8;  // an edge that strays less than this, over its length, is not bent

constexpr double flank_cosine = 0.9;  // between the CAD's directions at a point and at an end; a crest has under 0.7
constexpr double deepest_nose = 10;   // over the chord across it: a wedge of 6 degrees

std::uint64_t edge_key(Id a, Id b) { return static_cast<std::uint64_t>(std::min(a, b)) << 32 | std::max(a, b); }

LinearElement element_of(std::span<const mesh::Block> blocks, Id number) {
  const mesh::Element each = mesh::element_at(blocks, number);
  LinearElement element{each.shape, static_cast<int>(each.nodes.size()), {}, each.group, number};
  std::ranges::copy(each.nodes, element.storage.begin());
  return element;
}

Ids& users(std::unordered_map<Id, Ids>& lists, std::optional<mesh::Adjacency>& adjacency, const mesh::Mesh& mesh,
           std::span<const mesh::Block> blocks, Id vertex) {
  const auto [entry, is_new] = lists.try_emplace(vertex);
  if (is_new && vertex < std::ssize(mesh.points)) {
    if (!adjacency) adjacency = mesh::find_corner_adjacency(blocks, std::ssize(mesh.points));
    for (const mesh::Incidence& incidence : adjacency->of(vertex)) entry->second.push_back(incidence.element);
  }
  return entry->second;
}

template <class At>
Ids common(std::span<const Id> corners, At at) {
  Ids found = at(corners[0]);
  for (const Id corner : corners.subspan(1)) {
    const Ids& others = at(corner);
    std::erase_if(found, [&](Id id) { return !std::ranges::binary_search(others, id); });
  }
  return found;
}

}  // namespace

LinearElement make_element(element::Shape shape, std::span<const Id> corners, std::int32_t group) {
  LinearElement element{shape, static_cast<int>(corners.size()), {}, group};
  std::ranges::copy(corners, element.storage.begin());
  return element;
}

LinearElement facet_of(const LinearElement& cell, int facet) {
  const element::Facet& local = element::info(cell.shape).facets[facet];
  LinearElement element{local.shape, static_cast<int>(local.corners.size()), {}, cell.group};
  for (int i = 0; i < element.size; ++i) element.storage[i] = cell.storage[local.corners[i]];
  return element;
}

EditableMesh::EditableMesh(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                           std::span<const Index> stacked)
    : mesh_(mesh),
      boundary_(boundary),
      model_(model),
      cell_alive_(mesh::element_count(mesh.cells), true),
      face_alive_(mesh::element_count(mesh.faces), true) {
  for (const Index cell : stacked) stacked_[cell] = true;
  vertices_.reserve(mesh.points.size());
  for (const Vec3& point : mesh.points) vertices_.push_back({point, point, {}, vertex_count()});
  for (const mesh::PeriodicLink& link : mesh.periodic) {
    for (const auto& [copy, source] : link.nodes) vertices_[copy].paired = vertices_[source].paired = true;
  }
  for (const boundary::PeriodicPair& pair : boundary.periodic) {
    Pairing forth{pair.map, {}};
    Pairing back{inverse(pair.map), {}};
    for (const boundary::FacePair& faces : pair.faces) {
      const LinearElement sources = element_of(mesh.faces, faces.source);
      const LinearElement copies = element_of(mesh.faces, faces.copy);
      for (int i = 0; i < sources.size; ++i) {
        const Id source = sources.storage[i];
        const Id copy = copies.storage[faces.corners[i]];
        forth.image.emplace(source, copy);
        back.image.emplace(copy, source);
        vertices_[copy].paired = vertices_[source].paired = true;
      }
    }
    pairings_.insert(pairings_.end(), {forth, back});
  }
  const mesh::NamedVertices named = mesh::find_named_vertices(mesh);
  for (const Index vertex : named.pinned) vertices_[vertex].named = true;
  for (const auto& [a, b] : named.edges) vertices_[a].named = vertices_[b].named = true;
  read_faces();
  copy_periodic_constraints();
  for (Vertex& each : vertices_) each.target = project(each.constraint, each.point).point;
}

void EditableMesh::read_faces() {
  edges_.reserve(2 * face_alive_.size());
  faces_.reserve(face_alive_.size());
  for (Id id = 0; id < std::ssize(face_alive_); ++id) {
    const LinearElement element = element_of(mesh_.faces, id);
    faces_.push_back({element, {boundary_.face_classifications[id]}});
    for (const Id corner : element.corners()) {
      vertices_[corner].on_face = true;
      vertices_[corner].constraint = {boundary::vertex_classification(boundary_, corner)};
    }
    for (const auto& [from, to] : element::info(element.shape).edges) {
      const Id a = element.storage[from];
      const Id b = element.storage[to];
      const auto [entry, is_new] = edges_.try_emplace(edge_key(a, b));
      if (is_new)
        entry->second = {
            {a, b},
            dimension() == 2 ? faces_.back().constraint : Constraint{boundary::edge_classification(boundary_, a, b)}};
    }
  }
}

void EditableMesh::copy_periodic_constraints() {
  for (int pairing = 0; pairing < std::ssize(pairings_); ++pairing) {
    const auto borrow = [&](Constraint& constraint, const Constraint& partner) {
      const auto unset = [](const Constraint& each) { return each.classification.kind == boundary::EntityKind::free; };
      if (unset(constraint) && !unset(partner) && partner.through < 0) constraint = {partner.classification, pairing};
    };
    for (Face& each : faces_) {
      const auto twin = images(pairing, each.corners());
      if (!twin) continue;
      borrow(each.constraint, faces_[faces_with(*twin)[0]].constraint);
      for (int i = 0; i < each.size; ++i)
        borrow(vertices_[each.storage[i]].constraint, vertices_[(*twin)[i]].constraint);
      for (const auto& [a, b] : element::info(each.shape).edges) {
        const Edge* partner = edge((*twin)[a], (*twin)[b]);
        if (partner != nullptr) borrow(edge(each.storage[a], each.storage[b])->constraint, partner->constraint);
      }
    }
  }
}

LinearElement EditableMesh::cell(Id id) const {
  const Id first_new = cell_count() - static_cast<Id>(new_cells_.size());
  if (id >= first_new) return new_cells_[id - first_new];
  LinearElement element = element_of(mesh_.cells, id);
  element.stacked = stacked_[id];
  return element;
}

Ids& EditableMesh::cells_at(Id vertex) { return users(cells_at_, cell_adjacency_, mesh_, mesh_.cells, vertex); }
Ids& EditableMesh::faces_at(Id vertex) { return users(faces_at_, face_adjacency_, mesh_, mesh_.faces, vertex); }

Ids EditableMesh::cells_with(std::span<const Id> corners) {
  return common(corners, [&](Id corner) -> const Ids& { return cells_at(corner); });
}

Ids EditableMesh::faces_with(std::span<const Id> corners) {
  if (!std::ranges::all_of(corners, [&](Id corner) { return vertices_[corner].on_face; })) return {};
  return common(corners, [&](Id corner) -> const Ids& { return faces_at(corner); });
}

std::optional<Ids> EditableMesh::images(int pairing, std::span<const Id> corners) {
  Ids found;
  for (const Id corner : corners) {
    const auto entry = pairings_[pairing].image.find(corner);
    if (entry == pairings_[pairing].image.end()) return std::nullopt;
    found.push_back(entry->second);
  }
  if (faces_with(found).empty()) return std::nullopt;
  return found;
}

Edge* EditableMesh::edge(Id a, Id b) {
  if (!vertices_[a].on_face || !vertices_[b].on_face) return nullptr;
  const auto entry = edges_.find(edge_key(a, b));
  return entry == edges_.end() ? nullptr : &entry->second;
}

boundary::Projection EditableMesh::project(Constraint& constraint, const Vec3& point) const {
  if (constraint.through < 0)
    return boundary::project_with_direction(boundary_, model_, constraint.classification, point);
  const Affine& back = pairings_[constraint.through ^ 1].map;
  const boundary::Projection there = boundary::project_with_direction(boundary_, model_, constraint.classification,
                                                                      image(pairings_[constraint.through].map, point));
  return {image(back, there.point), turn(back, there.direction)};
}

boundary::Projection EditableMesh::locate(Constraint& constraint, const Vec3& point) const {
  return constraint.through < 0 ? boundary::locate(boundary_, model_, constraint.classification, point)
                                : project(constraint, point);
}

boundary::Projection EditableMesh::halfway(Constraint& constraint, const Vec3& a, const Vec3& b) const {
  boundary::Projection middle = project(constraint, (a + b) / 2);
  for (int round = 0; round < 4; ++round) {
    const double excess = (distance(middle.point, b) - distance(middle.point, a)) / 2;
    if (std::abs(excess) < 0.01 * distance(a, b)) break;
    const Vec3 along = normalised(normalised(middle.point - a) + normalised(b - middle.point));
    middle = project(constraint, middle.point + excess * along);
  }
  return middle;
}

/// The crest is the nearest point from far outside, in the direction that halves the turn from one end to the other.
boundary::Projection EditableMesh::over_crest(Constraint& constraint, const Vec3& a, const Vec3& b) const {
  const boundary::Projection middle = halfway(constraint, a, b);
  if (!constraint.slides()) return middle;
  Constraint on_a = constraint;
  Constraint on_b = constraint;
  Vec3 at_a = locate(on_a, a).direction;
  Vec3 at_b = locate(on_b, b).direction;
  const std::int32_t of_a = on_a.classification.parameters.entity;
  const std::int32_t of_b = on_b.classification.parameters.entity;
  if (of_a != of_b) {
    // Directions on two entities can be compared only if it is known which way each faces.
    if (std::min(of_a, of_b) < 0 || boundary_.facing[of_a] * boundary_.facing[of_b] == 0) return middle;
    at_a = boundary_.facing[of_a] * at_a;
    at_b = boundary_.facing[of_b] * at_b;
  }
  const auto is_on_flank = [&](const boundary::Projection& found) {
    return std::max(std::abs(dot(found.direction, at_a)), std::abs(dot(found.direction, at_b))) > flank_cosine;
  };
  if (dot(at_a, at_b) > 0 || !is_on_flank(middle)) return middle;
  const bool on_wire = constraint.classification.kind == boundary::EntityKind::wire;
  const Vec3 way = normalised(on_wire ? at_a - at_b : at_a + at_b);
  const double sense = dot(on_wire ? at_a + at_b : at_b - at_a, b - a) > 0 ? 1 : -1;
  Constraint on_crest = constraint;
  const boundary::Projection crest = project(on_crest, (a + b) / 2 + sense * deepest_nose * distance(a, b) * way);
  if (is_on_flank(crest) || distance(crest.point, a) > deepest_nose * distance(a, b)) return middle;
  constraint = on_crest;
  return crest;
}

boundary::Projection EditableMesh::along(Constraint& constraint, Vec3 a, Vec3 b, double fraction) const {
  for (;; fraction = 2 * fraction - std::floor(2 * fraction)) {
    const boundary::Projection middle = over_crest(constraint, a, b);
    if (fraction == 0.5) return middle;
    (fraction < 0.5 ? b : a) = middle.point;
  }
}

void EditableMesh::sample(Edge& edge, const Vertex& a, const Vertex& b, Detail detail) const {
  if (edge.detail >= detail) return;
  if (!edge.constraint.slides()) {
    edge.at[0].freedom = edge.at[1].freedom =
        edge.constraint.classification.kind == boundary::EntityKind::free ? Freedom::any : Freedom::none;
    return;
  }
  const Vec3 chord = b.target - a.target;
  const auto offset = [&](const boundary::Projection& found, double along) {
    const Vec3 away = found.point - a.target - along * chord;
    return boundary::Projection{norm(away) > least_bend * norm(chord) ? away : Vec3(), found.direction};
  };
  if (edge.detail == Detail::none) {
    const boundary::Projection middle = offset(halfway(edge.constraint, a.target, b.target), 0.5);
    const bool in_surface = dimension() == 3 && edge.constraint.classification.kind == boundary::EntityKind::surface;
    edge.at.fill({in_surface ? Freedom::in_surface : Freedom::along_curve, 4 * middle.point, 4 * middle.point,
                  middle.direction});
    edge.sag = norm(middle.point);
  }
  edge.detail = detail;
  if (detail == Detail::quadratic) return;
  const Vec3 middle = edge.at[0].quadratic_offset / 4;
  const Vec3 crest = a.target + 0.5 * chord + middle;
  std::array constraints{edge.constraint, edge.constraint};
  const std::array quarters{offset(halfway(constraints[0], a.target, crest), 0.25),
                            offset(halfway(constraints[1], crest, b.target), 0.75)};
  for (const int end : {0, 1}) {
    EdgeEnd& at = edge.at[end];
    at.tangent_offset = 16 * quarters[end].point - 12 * middle + 16.0 / 3 * quarters[1 - end].point;
    at.normal = 2 * part_along(at.normal, quarters[end].direction) - at.normal;
    edge.sag = std::max(edge.sag, norm(quarters[end].point));
  }
}

void EditableMesh::list(const LinearElement& element, Id id, Ids& (EditableMesh::*at)(Id), bool listed) {
  for (const Id corner : element.corners()) {
    Ids& ids = (this->*at)(corner);
    if (listed) {
      ids.insert(std::ranges::lower_bound(ids, id), id);
    } else {
      std::erase(ids, id);
    }
  }
}

Id EditableMesh::add_vertex(const Vertex& vertex) {
  vertices_.push_back(vertex);
  if (vertex.place < 0) vertices_.back().place = vertex_count() - 1;
  if (const auto [a, b] = vertices_.back().between; a >= 0)
    vertices_.back().named = vertices_[a].named && vertices_[b].named;
  undo_.emplace_back([this] { vertices_.pop_back(); });
  return vertex_count() - 1;
}

void EditableMesh::shift_vertex(Id id, const Vec3& point, Constraint constraint) {
  undo_.emplace_back([this, id, before = vertices_[id]] { vertices_[id] = before; });
  const Vec3 target = project(constraint, point).point;
  vertices_[id].point = point;
  vertices_[id].target = target;
  vertices_[id].constraint = constraint;
  for (const Id face : faces_with(std::array{id})) {
    for (const Id corner : faces_[face].corners()) {
      Edge* outdated = edge(id, corner);
      if (outdated == nullptr) continue;
      undo_.emplace_back([this, before = *outdated] { *edge(before.ends[0], before.ends[1]) = before; });
      outdated->detail = Detail::none;
    }
  }
}

void EditableMesh::add_cell(const LinearElement& cell) {
  list(cell, cell_count(), &EditableMesh::cells_at, true);
  new_cells_.push_back(cell);
  cell_alive_.push_back(true);
  ++living_cells_;
  undo_.emplace_back([this] {
    --living_cells_;
    cell_alive_.pop_back();
    list(new_cells_.back(), cell_count(), &EditableMesh::cells_at, false);
    new_cells_.pop_back();
  });
}

void EditableMesh::add_face(Face face) {
  Vec3 middle;
  for (const Id corner : face.corners()) middle += vertices_[corner].target / face.size;
  project(face.constraint, middle);
  list(face, static_cast<Id>(faces_.size()), &EditableMesh::faces_at, true);
  faces_.push_back(face);
  face_alive_.push_back(true);
  undo_.emplace_back([this] {
    face_alive_.pop_back();
    list(faces_.back(), static_cast<Id>(face_alive_.size()), &EditableMesh::faces_at, false);
    faces_.pop_back();
  });
}

void EditableMesh::add_edge(const Edge& edge) {
  const std::uint64_t key = edge_key(edge.ends[0], edge.ends[1]);
  if (edges_.emplace(key, edge).second) undo_.emplace_back([this, key] { edges_.erase(key); });
}

void EditableMesh::add_pair(int pairing, Id from, Id to) {
  if (!pairings_[pairing].image.emplace(from, to).second) return;
  pairings_[pairing ^ 1].image.emplace(to, from);
  vertices_[from].paired = vertices_[to].paired = true;
  undo_.emplace_back([this, pairing, from, to] {
    pairings_[pairing].image.erase(from);
    pairings_[pairing ^ 1].image.erase(to);
  });
}

void EditableMesh::remove_cell(Id id) {
  const auto set = [this, id](bool alive) {
    list(cell(id), id, &EditableMesh::cells_at, alive);
    cell_alive_[id] = alive;
    living_cells_ += alive ? 1 : -1;
  };
  set(false);
  undo_.emplace_back([set] { set(true); });
}

void EditableMesh::remove_face(Id id) {
  const auto set = [this, id](bool alive) {
    list(faces_[id], id, &EditableMesh::faces_at, alive);
    face_alive_[id] = alive;
  };
  set(false);
  undo_.emplace_back([set] { set(true); });
}

void EditableMesh::remove_edge(Id a, Id b) {
  const auto entry = edges_.find(edge_key(a, b));
  if (entry == edges_.end()) return;
  undo_.emplace_back([this, copy = *entry] { edges_.insert(copy); });
  edges_.erase(entry);
}

void EditableMesh::count(Index RepairCounts::*kind) {
  ++(counts_.*kind);
  undo_.emplace_back([this, kind] { --(counts_.*kind); });
}

void EditableMesh::undo(std::size_t mark) {
  for (; undo_.size() > mark; undo_.pop_back()) undo_.back()();
}

}  // namespace curvet::repair::inline editing
