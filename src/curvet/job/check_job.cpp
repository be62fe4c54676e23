#include "curvet/job/check_job.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/classify.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/read.hpp"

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

/// Over the nodes of the faces that have CAD under them.
void measure_gap(MPI_Comm comm, const CheckJob& job, const mesh::Mesh& mesh, const mesh::Mesh& corners,
                 report::CheckReport& report) {
  cad::Model model;
  together(comm, [&] { model = cad::load_model(job.model); });
  mesh::Mesh straight = corners;
  mesh::tidy(straight, job.mesh.string());
  const boundary::Boundary boundary =
      curving::classify_mesh(comm, straight, job.mesh.string(), model, {.cad_scale = job.cad_scale});
  mesh::Mesh renumbered = corners;
  mesh::drop_unused_points(renumbered);

  const mesh::Entities facets = mesh::find_facets(renumbered.cells, std::ssize(renumbered.points));
  const mesh::Adjacency adjacency = mesh::find_adjacency(facets);
  std::vector<Index> nodes;
  for (Index face = 0; face < mesh::element_count(straight.faces); ++face) {
    if (boundary::lacks_cad(boundary.face_classifications[face])) continue;
    const mesh::Incidence incidence =
        adjacency.of(mesh::find_entity(facets, mesh::element_at(straight.faces, face).nodes)).front();
    const mesh::Element cell = mesh::element_at(mesh.cells, incidence.element);
    const element::Facet& facet = element::info(cell.shape).facets[incidence.local];
    for (const int place : element::nodes_of_entity(cell.shape, mesh.degree, facet.shape, facet.corners))
      nodes.push_back(cell.nodes[place]);
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  double gap = 0;
  const Range mine = local_range(comm, std::ssize(nodes));
  for (Index k = mine.begin; k < mine.end; ++k)
    gap = std::max(gap, boundary::distance_to_cad(boundary, model, mesh.points[nodes[k]]));
  report.gap_max = max_over(comm, gap) / diagonal(mesh::bounding_box(straight.points));
  report.cad_scale = boundary.cad_scale;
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
  mesh::Mesh corners{mesh.dimension, mesh.degree, mesh.points, mesh.cells, mesh.faces, mesh.groups, {}};
  mesh::keep_corners(corners);
  report::CheckReport report{mesh::element_count(mesh.cells), mesh.degree,
                             quality::inspect(comm, mesh, job.linear.empty() ? corners : linear)};
  if (!report.inspection.invalid.empty()) report.invalid_names = mesh::name_cells(corners, report.inspection.invalid);
  if (!job.model.empty()) measure_gap(comm, job, mesh, corners, report);
  return report;
}

}  // namespace curvet::job
