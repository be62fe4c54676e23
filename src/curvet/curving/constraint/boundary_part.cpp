#include "curvet/curving/constraint/boundary_part.hpp"

#include "curvet/boundary/distribute.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/mesh/attachments.hpp"

namespace curvet::curving::inline constraint {

std::shared_ptr<const BoundaryPart> make_boundary_part(const fem::MeshPart& part, Geometry whole,
                                                       const CurveOptions& options) {
  const auto made = std::make_shared<BoundaryPart>(BoundaryPart{whole.model});
  if (size_of(part.comm) == 1) {
    made->boundary = {part.mesh, whole.boundary};
  } else {
    made->boundary = std::make_shared<const boundary::Boundary>(
        boundary::boundary_of_part(part.comm, *whole.boundary, *part.whole.mesh, *part.mesh, part.faces));
  }
  made->length = options.length.value_or(diagonal(part.size.box));
  std::vector<VertexStiffness> stiffness;
  on_root(part.comm,
          [&] { stiffness = boundary_stiffness(*part.whole.mesh, part.whole.connectivity->columns, made->length); });
  made->stiffness = fem::fetch_from_whole(part.comm, part.vertices(), [&](Index vertex) { return stiffness[vertex]; });
  const std::set<Index> pinned =
      is_root(part.comm) ? mesh::find_named_vertices(*part.whole.mesh).pinned : std::set<Index>{};
  const std::vector<bool> is_loose = fem::fetch_from_whole(part.comm, part.vertices(), [&](Index vertex) {
    return pinned.contains(vertex) &&
           boundary::vertex_classification(*whole.boundary, vertex).kind == boundary::EntityKind::free;
  });
  for (std::int32_t vertex = 0; vertex < std::ssize(is_loose); ++vertex) {
    if (is_loose[vertex]) made->pinned.push_back(vertex);
  }
  const std::vector<boundary::PeriodicPair>& pairs = whole.boundary->periodic;
  made->sets = vertex_sets_of(part, pairs);
  if (from_root(part.comm, [&] { return pairs.empty(); })) return made;
  for (int degree = 2; degree <= options.degree; ++degree)
    made->periodic[degree] = periodic_classes_of(part, degree, pairs);
  return made;
}

}  // namespace curvet::curving::inline constraint
