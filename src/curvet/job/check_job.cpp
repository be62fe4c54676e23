#include "curvet/job/check_job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/boundary/distribute.hpp"
#include "curvet/curving/backing.hpp"
#include "curvet/curving/classify.hpp"
#include "curvet/discrete/models.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/read.hpp"
#include "curvet/mesh/face_nodes.hpp"
#include "curvet/mesh/plane.hpp"

namespace curvet::job {
namespace {

void require_same_cells(const CheckJob& job, const mesh::Mesh& mesh, const mesh::Mesh& linear) {
  for (const element::Shape shape : element::all_shapes) {
    const auto count = [&](const mesh::Mesh& each) {
      const auto block = std::ranges::find(each.cells, shape, &mesh::Block::shape);
      return block == each.cells.end() ? 0 : block->size();
    };
    if (count(mesh) == count(linear)) continue;
    throw InputError(fmt::format(
        "{}: it has {} {} cells, and {} has {}; if the mesh was repaired, give the file from --write-linear",
        job.linear.string(), count(linear), element::info(shape).name, job.mesh.string(), count(mesh)));
  }
}

double widest_gap(MPI_Comm comm, const mesh::Mesh& mesh, std::vector<Index> nodes, const boundary::Boundary& boundary,
                  const cad::Model& model) {
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  double gap = 0;
  const Range mine = local_range(comm, std::ssize(nodes));
  for (Index k = mine.begin; k < mine.end; ++k)
    gap = std::max(gap, boundary::distance_to_cad(boundary, model, mesh.points[nodes[k]]));
  return max_over(comm, gap);
}

/// Over the faces that have CAD under them.
report::CheckReport::OnModel measure_on_model(MPI_Comm comm, const CheckJob& job, const mesh::Mesh& mesh,
                                              const mesh::Mesh& corners, const Rows& frame) {
  cad::Model model;
  const boundary::BoundaryOptions options{.cad_scale = job.cad_scale};
  together(comm, [&] { model = discrete::read_model(job.model, options.feature_angle); });
  mesh::Mesh straight = corners;
  if (mesh.degree == 1) {
    mesh::tidy(straight, job.mesh.string());
  } else {
    mesh::tidy_faces(straight);
  }
  if (mesh::is_surface(straight)) straight = curving::backed(straight);
  const boundary::Position position = curving::align(comm, straight, job.mesh.string(), frame, model, options);
  const boundary::Boundary whole =
      curving::classify_mesh(comm, straight, {}, job.mesh.string(), model, options, position.scale);
  broadcast(comm, straight);
  std::vector<std::int32_t> every_face(mesh::element_count(straight.faces));
  std::iota(every_face.begin(), every_face.end(), 0);
  const boundary::Boundary boundary = boundary::boundary_of_part(comm, whole, straight, straight, every_face);

  const std::vector<std::vector<Index>> of_faces = mesh::nodes_of_faces(mesh, straight);
  const Range share = local_range(comm, std::ssize(of_faces));
  std::vector<Index> nodes;
  std::vector<boundary::CurvedFace> mine;
  for (Index face = 0; face < std::ssize(of_faces); ++face) {
    if (boundary::lacks_cad(boundary.face_classifications[face]) || of_faces[face].empty()) continue;
    nodes.insert(nodes.end(), of_faces[face].begin(), of_faces[face].end());
    if (face < share.begin || face >= share.end) continue;
    mine.push_back({face, {}});
    for (const Index node : of_faces[face]) mine.back().nodes.push_back(mesh.points[node]);
  }
  report::CheckReport::OnModel fit{
      .gap_max = widest_gap(comm, mesh, nodes, boundary, model) / diagonal(mesh::bounding_box(straight.points)),
      .cad_scale = position.scale,
      .cad_motion = position.motion};
  std::vector<boundary::SurfaceError> errors =
      boundary::surface_errors(comm, straight, boundary, model, mesh.degree, mine);
  max_over(comm, std::span(&errors.front().angle, 2 * errors.size()));
  for (const auto& [group, worst] : boundary::worst_of_groups(straight, errors)) {
    fit.surface = worse_of(fit.surface, worst);
    if (group != mesh::no_group) fit.groups.push_back({mesh::label(straight.groups[group]), worst});
  }
  return fit;
}

}  // namespace

report::CheckReport run_check_job(MPI_Comm comm, const CheckJob& job) {
  mesh::Mesh mesh;
  mesh::Mesh linear;
  together(comm, [&] {
    mesh = io::read_mesh(job.mesh);
    if (mesh.cells.empty()) throw InputError(fmt::format("{}: the mesh has no cells", job.mesh.string()));
    if (job.linear.empty()) return;
    linear = io::read_mesh(job.linear);
    require_same_cells(job, mesh, linear);
  });
  const Rows frame = mesh::level(mesh);
  mesh::turn_mesh(linear, frame);
  mesh::Mesh corners{mesh.dimension, mesh.degree, mesh.points, mesh.cells, mesh.faces, mesh.groups, {}};
  mesh::keep_corners(corners);
  report::CheckReport report{mesh::element_count(mesh.cells), mesh.degree,
                             quality::inspect(comm, mesh, job.linear.empty() ? corners : linear)};
  if (!report.inspection.invalid.empty()) report.invalid_names = mesh::name_cells(corners, report.inspection.invalid);
  if (!job.model.empty()) report.on_model = measure_on_model(comm, job, mesh, corners, frame);
  return report;
}

}  // namespace curvet::job
