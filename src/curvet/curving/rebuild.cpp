#include "curvet/curving/rebuild.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "curvet/base/message.hpp"
#include "curvet/boundary/alignment/scale.hpp"
#include "curvet/discrete/models.hpp"
#include "curvet/discrete/smoothed.hpp"
#include "curvet/mesh/face_nodes.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::curving {
namespace {

/// For each face: it is inside the mesh, and no wall. A group of walls has different groups of cells on its two sides
/// all over; a wake, or the borders of blocks, have not.
std::vector<bool> find_inner_faces(const mesh::Mesh& mesh) {
  const mesh::Adjacency cells = mesh::find_corner_adjacency(mesh.cells, std::ssize(mesh.points));
  std::vector<bool> is_inner;
  std::set<std::int32_t> no_walls{mesh::no_group};
  for (Index number = 0; number < mesh::element_count(mesh.faces); ++number) {
    const mesh::Element face = mesh::element_at(mesh.faces, number);
    std::vector<std::int32_t> groups;
    for (const mesh::Incidence& use : cells.of(face.nodes[0])) {
      const mesh::Element cell = mesh::element_at(mesh.cells, use.element);
      if (std::ranges::all_of(face.nodes, [&](Index vertex) { return std::ranges::count(cell.nodes, vertex) > 0; }))
        groups.push_back(mesh::first_group(mesh.groups, cell.group));
    }
    is_inner.push_back(groups.size() > 1);
    if (groups.size() > 1 && groups[0] == groups[1]) no_walls.insert(face.group);
  }
  for (Index number = 0; number < std::ssize(is_inner); ++number)
    is_inner[number] = is_inner[number] && no_walls.contains(mesh::element_at(mesh.faces, number).group);
  return is_inner;
}

/// For each face: nothing else gives it a shape. A plane does, and so does a periodic partner on the CAD.
std::vector<bool> find_bare_faces(const boundary::Boundary& on_cad) {
  std::vector<bool> is_bare;
  for (const boundary::Classification& face : on_cad.face_classifications)
    is_bare.push_back(boundary::lacks_cad(face) && face.kind != boundary::EntityKind::surface);
  for (const boundary::PeriodicPair& pair : on_cad.periodic) {
    for (const boundary::FacePair& faces : pair.faces) {
      if (!boundary::lacks_cad(on_cad.face_classifications[faces.source])) is_bare[faces.copy] = false;
    }
  }
  return is_bare;
}

/// For each face, its nodes if it keeps its shape. The `wanted` faces of a group do, if any of them is bent.
std::vector<std::vector<Vec3>> kept_shapes(const mesh::Mesh& mesh, const mesh::Mesh& curved,
                                           const std::vector<bool>& wanted) {
  std::vector<std::vector<Vec3>> shapes(wanted.size());
  if (curved.degree == 1) return shapes;
  const std::vector<std::vector<Index>> nodes = mesh::nodes_of_faces(curved, mesh);
  std::set<std::int32_t> bent;
  for (Index face = 0; face < std::ssize(wanted); ++face) {
    if (!wanted[face] || nodes[face].empty()) continue;
    const mesh::Element each = mesh::element_at(mesh.faces, face);
    for (const Index node : nodes[face]) shapes[face].push_back(curved.points[node]);
    for (Vec3& node : mesh.dimension == 2 ? std::span(shapes[face]) : std::span<Vec3>()) node[2] = mesh.points[0][2];
    if (discrete::is_bent(each.shape, curved.degree, shapes[face]))
      bent.insert(mesh::first_group(mesh.groups, each.group));
  }
  for (Index face = 0; face < std::ssize(wanted); ++face) {
    if (!bent.contains(mesh::first_group(mesh.groups, mesh::element_at(mesh.faces, face).group))) shapes[face] = {};
  }
  return shapes;
}

using Walls = std::pair<discrete::Facets, std::vector<std::int32_t>>;  // and their groups

Walls choose_walls(const mesh::Mesh& mesh, const mesh::Mesh& curved, const cad::Model& model,
                   const boundary::BoundaryOptions& options, const std::optional<boundary::Boundary>& on_cad) {
  const std::vector<bool> is_inner = find_inner_faces(mesh);
  const std::vector<bool> is_asked = mesh::faces_in_groups(mesh, options.rebuilt);
  const std::vector<bool> is_held = mesh::faces_in_groups(mesh, options.held);
  std::vector<bool> may_keep = on_cad ? find_bare_faces(*on_cad) : std::vector<bool>(is_inner.size(), !model.geometry);
  for (std::size_t face = 0; face < may_keep.size(); ++face)
    may_keep[face] = may_keep[face] && !is_inner[face] && !is_asked[face] && !is_held[face];
  const std::vector<std::vector<Vec3>> shapes = kept_shapes(mesh, curved, may_keep);
  std::vector<Index> faces;
  std::set<std::int32_t> groups;
  for (Index face = 0; face < std::ssize(shapes); ++face) {
    if (!is_asked[face] && shapes[face].empty() && (model.geometry || is_inner[face])) continue;
    faces.push_back(face);
    groups.insert(mesh::element_at(mesh.faces, face).group);
  }
  return {discrete::facets_of(mesh, faces, curved.degree, shapes), {groups.begin(), groups.end()}};
}

void move_to_model(const mesh::Mesh& mesh, const cad::Model& model, double scale, discrete::Facets& facets) {
  const Vec3 shift = model.geometry && mesh.dimension == 2
                         ? boundary::shift_for(boundary::make_boundary_mesh(mesh), model, scale)
                         : Vec3{};
  for (std::vector<Vec3>* points : {&facets.points, &facets.nodes}) {
    for (Vec3& point : *points) point = (point - shift) / scale;
  }
  for (double& noise : facets.noise) noise /= scale;
}

}  // namespace

boundary::Boundary classify_with_rebuilt_walls(MPI_Comm comm, const mesh::Mesh& mesh, const mesh::Mesh& curved,
                                               cad::Model& model, const boundary::BoundaryOptions& options,
                                               double scale, const std::function<boundary::Boundary()>& classify) {
  const bool is_curved = any_over(comm, curved.degree > 1);
  if (model.geometry && !is_curved && options.rebuilt.empty()) return classify();
  std::optional<boundary::Boundary> on_cad;
  if (model.geometry && is_curved) on_cad = classify();
  Walls walls = from_root(comm, [&] {
    Walls chosen = choose_walls(mesh, curved, model, options, on_cad);
    move_to_model(mesh, model, scale, chosen.first);
    return chosen;
  });
  if (on_cad && walls.second.empty()) return std::move(*on_cad);
  model.rebuilt_groups = std::move(walls.second);
  together(comm, [&] { discrete::add_smoothed(model, std::move(walls.first), options.feature_angle, true); });
  return classify();
}

}  // namespace curvet::curving
