#include "curvet/mesh/tidy.hpp"
#include "curvet/repair/editing/editable_mesh.hpp"

/// From an editable mesh back to a mesh and its boundary.
namespace curvet::repair::inline editing {
namespace {

/// The living elements: first those that have a place in the mesh, by that place, then the rest as they were made.
template <class ElementOf>
Ids output_order(const std::vector<bool>& alive, Index old_count, ElementOf element) {
  Ids order(old_count, -1);
  for (Id id = 0; id < std::ssize(alive); ++id) {
    if (!alive[id]) continue;
    const Id place = id < old_count ? id : element(id).place;
    if (place >= 0) {
      order[place] = id;
    } else {
      order.push_back(id);
    }
  }
  std::erase(order, -1);
  return order;
}

boundary::Classification own_classification(const Constraint& constraint) {
  return constraint.through < 0 ? constraint.classification : boundary::Classification{};
}

/// A pairing's new vertices go to the first of the file's links that lists any of its old ones.
void extend_links(const EditableMesh& editable, std::span<const Index> numbers,
                  std::vector<mesh::PeriodicLink>& links) {
  for (const Pairing& pairing : editable.pairings()) {
    const auto link = std::ranges::find_if(links, [&](const mesh::PeriodicLink& each) {
      return std::ranges::any_of(each.nodes, [&](const std::array<Index, 2>& pair) {
        const auto copy = pairing.image.find(static_cast<Id>(pair[1]));
        return pair[0] != pair[1] && copy != pairing.image.end() && copy->second == pair[0];
      });
    });
    if (link == links.end()) continue;
    for (const auto& [source, copy] : pairing.image) {
      if (source >= std::ssize(editable.mesh().points)) link->nodes.push_back({numbers[copy], numbers[source]});
    }
  }
}

}  // namespace

RepairCounts EditableMesh::finish() {
  if (counts_.total() == 0) return counts_;
  mesh::Mesh changed{.dimension = dimension(),
                     .points = mesh_.points,
                     .groups = mesh_.groups,
                     .periodic = mesh_.periodic,
                     .numbers = mesh_.numbers,
                     .attachments = mesh_.attachments,
                     .splits = mesh_.splits};
  std::vector<Index> numbers;
  for (const Vertex& each : vertices_) {
    const Index id = std::ssize(numbers);
    numbers.push_back(each.place < id                 ? numbers[each.place]
                      : id < std::ssize(mesh_.points) ? id
                                                      : std::ssize(changed.points));
    if (numbers.back() == std::ssize(changed.points)) changed.points.emplace_back();
    changed.points[numbers.back()] = each.point;
    if (each.place == id && each.between[0] >= 0 && !changed.attachments.empty())
      changed.splits.push_back({numbers[each.between[0]], numbers[each.between[1]], numbers.back()});
  }
  extend_links(*this, numbers, changed.periodic);

  const auto write = [&](std::vector<mesh::Block> mesh::Mesh::*list, const LinearElement& element) {
    std::array<Index, element::max_corners> nodes{};
    std::ranges::transform(element.corners(), nodes.begin(), [&](Id corner) { return numbers[corner]; });
    mesh::append(changed.*list, element.shape, std::span(nodes).first(element.size), element.group,
                 element.place < 0 ? 0 : mesh::file_number(mesh_.*list, element.place));
  };
  for (const Id id : output_order(cell_alive_, mesh::element_count(mesh_.cells), [&](Id each) { return cell(each); })) {
    write(&mesh::Mesh::cells, cell(id));
  }
  Ids faces = output_order(face_alive_, mesh::element_count(mesh_.faces), [&](Id each) { return faces_[each]; });
  for (const Id id : faces) write(&mesh::Mesh::faces, faces_[id]);
  std::ranges::stable_sort(faces, {}, [&](Id id) {
    return std::ranges::find(changed.faces, faces_[id].shape, &mesh::Block::shape) - changed.faces.begin();
  });
  mesh::drop_unused_points(changed);

  write_classifications(changed, faces);
  write_face_pairs(faces);
  mesh_ = std::move(changed);
  return counts_;
}

void EditableMesh::write_classifications(const mesh::Mesh& changed, const Ids& faces) {
  boundary_.face_classifications.clear();
  boundary_.vertex_classifications.clear();
  boundary_.vertex_of.assign(changed.points.size(), -1);
  std::vector<mesh::Block> boundary_mesh;
  Ids ids;
  for (Index number = 0; number < std::ssize(faces); ++number) {
    const Face& each = faces_[faces[number]];
    boundary_.face_classifications.push_back(own_classification(each.constraint));
    std::array<Index, 4> corners{};
    for (int i = 0; i < each.size; ++i) {
      std::int32_t& on_boundary = boundary_.vertex_of[mesh::element_at(changed.faces, number).nodes[i]];
      if (on_boundary < 0) {
        on_boundary = static_cast<std::int32_t>(ids.size());
        ids.push_back(each.storage[i]);
        boundary_.vertex_classifications.push_back(own_classification(vertices_[each.storage[i]].constraint));
      }
      corners[i] = on_boundary;
    }
    mesh::append(boundary_mesh, each.shape, std::span(corners).first(each.size), mesh::no_group);
  }
  if (dimension() == 2) return;
  boundary_.edges = mesh::find_edges(boundary_mesh, std::ssize(ids));
  boundary_.edge_classifications.clear();
  for (const auto& ends : boundary_.edges.corners) {
    boundary_.edge_classifications.push_back(own_classification(edge(ids[ends[0]], ids[ends[1]])->constraint));
  }
}

void EditableMesh::write_face_pairs(const Ids& faces) {
  std::vector<Index> numbers(faces_.size());
  for (Index number = 0; number < std::ssize(faces); ++number) numbers[faces[number]] = number;
  for (int pair = 0; pair < std::ssize(boundary_.periodic); ++pair) {
    std::vector<boundary::FacePair>& pairs = boundary_.periodic[pair].faces;
    pairs.clear();
    for (const Id id : faces) {
      const auto twin = images(2 * pair, faces_[id].corners());
      if (!twin) continue;
      const Id copy = faces_with(*twin)[0];
      pairs.push_back({numbers[id], numbers[copy]});
      for (std::size_t i = 0; i < twin->size(); ++i) {
        pairs.back().corners[i] = std::ranges::find(faces_[copy].storage, (*twin)[i]) - faces_[copy].storage.begin();
      }
    }
  }
}

}  // namespace curvet::repair::inline editing
