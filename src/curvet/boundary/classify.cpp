#include <fmt/format.h>

#include <algorithm>

#include <utility>
#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/boundary/alignment/scale.hpp"
#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/roles.hpp"
#include "curvet/boundary/virtual_geometry.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::boundary {
namespace {

void check_numbers(const cad::Model& model, int dimension, const std::vector<int>& numbers) {
  const int count = dimension == 2 ? model.faces : model.edges;
  const char* noun = dimension == 2 ? "face" : "edge";
  for (const int number : numbers) {
    if (number >= 1 && number <= count) continue;
    throw InputError(
        fmt::format("{} has no {} {}: its {}s are numbered 1 to {}", model.path.string(), noun, number, noun, count));
  }
}

void check_input(const mesh::Mesh& mesh, const cad::Model& model, const BoundaryOptions& options) {
  if (mesh.faces.empty()) throw InputError("the mesh has no boundary");
  if (mesh.dimension == 3 && model.faces == 0) {
    throw InputError(fmt::format("the mesh is 3D, but the model {} holds only curves", model.path.string()));
  }
  if (options.cad_scale && !(*options.cad_scale > 0 && std::isfinite(*options.cad_scale))) {
    throw InputError(fmt::format("the CAD scale must be a positive number, not {}", *options.cad_scale));
  }
  for (const std::vector<int>& set : options.joined) check_numbers(model, mesh.dimension - 1, set);
  for (const std::vector<int>& set : options.parted) check_numbers(model, mesh.dimension - 1, set);
  check_numbers(model, 1, options.kept_edges);
  check_numbers(model, 1, options.dropped_edges);
}

mesh::NamedVertices named_on_boundary(const mesh::Mesh& mesh, const BoundaryMesh& boundary_mesh) {
  const mesh::NamedVertices all = mesh::find_named_vertices(mesh);
  const std::vector<std::int32_t>& vertex_of = boundary_mesh.vertex_of;
  mesh::NamedVertices named;
  for (const Index point : all.pinned) named.pinned.insert(vertex_of[point]);
  for (const auto& [a, b] : all.edges)
    named.edges.insert({std::min(vertex_of[a], vertex_of[b]), std::max(vertex_of[a], vertex_of[b])});
  return named;
}

bool may_be_rebuilt(const cad::Model& model, const BoundaryFace& face) {
  return std::ranges::binary_search(model.rebuilt_groups, face.group);
}

/// A group may have CAD under some of its faces, and keep the shape of the rest. Returns whether any face changed.
bool give_bare_faces_their_own(const cad::Model& model, const Placement& placement, BoundaryMesh& boundary_mesh) {
  const std::vector<bool> lacks_cad = find_faces_without_cad(boundary_mesh, placement.projections);
  bool any = false;
  for (std::size_t f = 0; f < lacks_cad.size(); ++f) {
    BoundaryFace& face = boundary_mesh.faces[f];
    if (lacks_cad[f] && may_be_rebuilt(model, face))
      any = std::exchange(face.origin, cad::Origin::rebuilt) == cad::Origin::file || any;
  }
  return any;
}

/// The copy follows the source, so the source should be the side that has the CAD.
void take_sources_from_cad(Boundary& boundary) {
  for (PeriodicPair& pair : boundary.periodic) {
    const auto lacking = [&](Index FacePair::*side) {
      return std::ranges::count_if(
          pair.faces, [&](const FacePair& faces) { return lacks_cad(boundary.face_classifications[faces.*side]); });
    };
    if (lacking(&FacePair::source) > lacking(&FacePair::copy)) pair = reversed(pair);
  }
}

}  // namespace

Boundary classify(MPI_Comm comm, const mesh::Mesh& mesh, const cad::Model& model, const BoundaryOptions& options,
                  std::optional<double> found_scale) {
  Boundary boundary{mesh.dimension};
  BoundaryMesh boundary_mesh;
  on_root(comm, [&] {
    check_input(mesh, model, options);
    Periodicity periodicity = find_periodicity(mesh, options.periodic);
    boundary.periodic = std::move(periodicity.pairs);
    if (const std::optional<PeriodicPair> baffles = find_baffles(mesh)) boundary.periodic.push_back(*baffles);
    boundary.unmatched = std::move(periodicity.unmatched);
    boundary_mesh = make_boundary_mesh(mesh);
    const std::vector<bool> is_asked = mesh::faces_in_groups(mesh, options.rebuilt);
    for (std::size_t f = 0; f < is_asked.size(); ++f) {
      if (may_be_rebuilt(model, boundary_mesh.faces[f]) && (is_asked[f] || !model.geometry))
        boundary_mesh.faces[f].origin = cad::Origin::rebuilt;
    }
    boundary.cad_scale = options.cad_scale ? *options.cad_scale
                         : found_scale     ? *found_scale
                                           : find_scale(boundary_mesh, model);
    boundary.cad_shift = shift_for(boundary_mesh, model, boundary.cad_scale);
    rescale(boundary_mesh, boundary.cad_scale, boundary.cad_shift);
  });
  broadcast(comm, boundary_mesh.dimension);
  Placement placement = place(comm, boundary_mesh, model);
  if (model.geometry && model.rebuilt &&
      from_root(comm, [&] { return give_bare_faces_their_own(model, placement, boundary_mesh); }))
    placement = place(comm, boundary_mesh, model);
  boundary.facing = placement.facing;
  on_root(comm, [&] {
    const Roles roles = assign_roles(mesh, boundary_mesh, model, placement, boundary.periodic, options);
    build_virtual_geometry({boundary_mesh, model, placement, roles, options, named_on_boundary(mesh, boundary_mesh)},
                           boundary);
  });
  take_sources_from_cad(boundary);
  boundary.vertex_of = std::move(boundary_mesh.vertex_of);
  boundary.edges = std::move(boundary_mesh.edges);
  return boundary;
}

}  // namespace curvet::boundary
