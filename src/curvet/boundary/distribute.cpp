#include "curvet/boundary/distribute.hpp"

#include <tuple>
#include <utility>

#include "curvet/base/message.hpp"
#include "curvet/boundary/common/boundary_mesh.hpp"

namespace curvet::boundary {
namespace {

using Use = mesh::Incidence;  // of a vertex or an edge by a face of the whole mesh
using Corners = std::span<const Index>;

}  // namespace

Boundary share_virtual_geometry(MPI_Comm comm, const Boundary& whole) {
  auto shared = std::tuple(whole.dimension, whole.cad_scale, whole.cad_shift, whole.corners, whole.wires,
                           whole.surfaces, whole.facing, whole.spare);
  broadcast(comm, shared);
  Boundary made;
  std::tie(made.dimension, made.cad_scale, made.cad_shift, made.corners, made.wires, made.surfaces, made.facing,
           made.spare) = std::move(shared);
  return made;
}

Boundary boundary_of_part(MPI_Comm comm, const Boundary& whole, const mesh::Mesh& whole_mesh, const mesh::Mesh& part,
                          std::span<const std::int32_t> numbers) {
  Boundary boundary = share_virtual_geometry(comm, whole);
  BoundaryMesh faces = make_boundary_mesh(part);
  std::vector<Use> uses;
  for (const std::int32_t face : numbers) uses.push_back({face, 0});
  const auto fetch = [&](const auto& classification_at) {
    return ask_root(comm, std::exchange(uses, {}), [&](const std::vector<Use>& asked) {
      std::vector<Classification> found;
      found.reserve(asked.size());
      for (const Use& use : asked)
        found.push_back(classification_at(use, mesh::element_at(whole_mesh.faces, use.element).nodes));
      return found;
    });
  };
  const auto list_first_uses = [&](const mesh::Adjacency& adjacency) {
    for (Index entity = 0; entity + 1 < std::ssize(adjacency.starts); ++entity)
      uses.push_back({numbers[adjacency.of(entity)[0].element], adjacency.of(entity)[0].local});
  };
  boundary.face_classifications = fetch([&](Use use, Corners) { return whole.face_classifications[use.element]; });
  list_first_uses(faces.vertex_faces);
  boundary.vertex_classifications =
      fetch([&](Use use, Corners corners) { return vertex_classification(whole, corners[use.local]); });
  list_first_uses(faces.edge_faces);
  boundary.edge_classifications = fetch([&](Use use, Corners corners) {
    return edge_classification(whole, corners[use.local], corners[(use.local + 1) % corners.size()]);
  });
  boundary.vertex_of = std::move(faces.vertex_of);
  boundary.edges = std::move(faces.edges);
  return boundary;
}

}  // namespace curvet::boundary
