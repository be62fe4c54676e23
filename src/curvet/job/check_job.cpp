#include "curvet/job/check_job.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curve/prepare.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/io.hpp"

namespace curvet {
namespace {

void require_same_cells(const CheckJob& job, const Mesh& mesh, const Mesh& linear) {
  for (const Shape shape : all_shapes) {
    const auto count = [&](const Mesh& each) {
      const auto block = std::ranges::find(each.cells, shape, &Block::shape);
      return block == each.cells.end() ? 0 : block->size();
    };
    if (count(mesh) == count(linear)) continue;
    throw InputError(fmt::format(
        "{}: it has {} {} cells, and {} has {}; if the mesh was repaired, give the file from --write-linear",
        job.linear.string(), count(linear), info(shape).name, job.mesh.string(), count(mesh)));
  }
}

/// Over the nodes of the faces that have CAD under them.
void measure_gap(MPI_Comm comm, const CheckJob& job, const Mesh& mesh, const Mesh& corners, CheckReport& report) {
  Model model;
  together(comm, [&] { model = load_model(job.model); });
  Mesh straight = corners;
  tidy(straight, job.mesh.string());
  const Boundary boundary = place_on_model(comm, straight, job.mesh.string(), model, {.cad_scale = job.cad_scale});
  Mesh renumbered = corners;
  drop_unused_points(renumbered);

  const Entities sides = find_sides(renumbered.cells, std::ssize(renumbered.points));
  const Uses uses = find_uses(sides);
  std::vector<Index> nodes;
  for (Index face = 0; face < element_count(straight.faces); ++face) {
    if (lacks_cad(boundary.face_anchors[face])) continue;
    const Use use = uses.of(find_entity(sides, element(straight.faces, face).nodes)).front();
    const Element cell = element(mesh.cells, use.element);
    const Side& side = info(cell.shape).sides[use.local];
    for (const int place : nodes_of_part(cell.shape, mesh.degree, side.shape, side.corners))
      nodes.push_back(cell.nodes[place]);
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  double gap = 0;
  const Range mine = share_of(comm, std::ssize(nodes));
  for (Index k = mine.begin; k < mine.end; ++k)
    gap = std::max(gap, distance_to_cad(boundary, model, mesh.points[nodes[k]]));
  report.gap_max = max_over(comm, gap) / diagonal(bounding_box(straight.points));
  report.cad_scale = boundary.cad_scale;
}

}  // namespace

CheckReport run_check_job(MPI_Comm comm, const CheckJob& job) {
  Mesh mesh;
  Mesh linear;
  together(comm, [&] {
    mesh = read_mesh(job.mesh);
    if (mesh.cells.empty()) throw InputError(fmt::format("{}: the mesh has no cells", job.mesh.string()));
    if (job.linear.empty()) return;
    linear = read_mesh(job.linear);
    require_same_cells(job, mesh, linear);
  });
  Mesh corners{mesh.dimension, mesh.degree, mesh.points, mesh.cells, mesh.faces, mesh.groups, {}};
  keep_corners(corners);
  CheckReport report{element_count(mesh.cells), mesh.degree,
                     inspect(comm, mesh, job.linear.empty() ? corners : linear)};
  if (!report.inspection.invalid.empty()) report.invalid_names = name_cells(corners, report.inspection.invalid);
  if (!job.model.empty()) measure_gap(comm, job, mesh, corners, report);
  return report;
}

}  // namespace curvet
