#include "curvet/curving/partition.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/base/system_memory.hpp"
#include "curvet/curving/memory.hpp"
#include "curvet/curving/nonlinear/patch.hpp"
#include "curvet/fem/graph_partition.hpp"
#include "curvet/fem/whole_values.hpp"

namespace curvet::curving {
namespace {

constexpr double nearly_all =
    0.95;  // of the cells; the few outside such a band would save nothing, and stiffen the rest

/// Only the members of `shared` before its first band are set.
fem::Band choose_band(const Run& run, const SharedMesh& shared, const fem::Band& least) {
  if (run.options.method == Method::paper) return {};
  const mesh::Mesh& mesh = shared.linear.mesh;
  fem::Band band = band_round_faces(mesh, *shared.connectivity, shared.sags);
  unite(band, least);
  // Sub-cells are proven and untangled on the nodes of their parents, and of the cells above those.
  for (const layers::LayerCut& cut : shared.cuts) {
    for (const layers::CutElement& cell : cut.cells) {
      for (const Index vertex : mesh::element_at(mesh.cells, cell.origin).nodes) band.moving[vertex] = true;
    }
  }
  // PETSc's solvers take no empty system.
  if (std::ranges::count(band.moving, true) + std::ranges::count(band.on_wall, true) == 0) band.moving[0] = true;
  complete_band(mesh, shared.connectivity->columns, shared.linear.boundary, band);
  if (static_cast<double>(band.count(mesh.cells)) > nearly_all * static_cast<double>(mesh::element_count(mesh.cells)))
    band.moving.assign(band.moving.size(), true);
  return band;
}

/// The sub-cells of a simplex depend on its whole stack, which therefore stays on one rank.
std::vector<std::int32_t> choose_ranks(const Run& run, const SharedMesh& shared) {
  std::vector<std::int32_t> ranks =
      fem::assign_ranks(size_of(run.comm), shared.linear.mesh, *shared.connectivity, shared.first_band);
  for (const layers::LayerCut& cut : shared.cuts) {
    for (const layers::CutElement& cell : cut.cells) {
      if (cell.in_stack) ranks[cell.origin] = ranks[cell.in_stack->stack];
    }
  }
  return ranks;
}

/// Fill in the members of `shared` before its partition, and return that.
fem::Partition share_out(const Run& run, SharedMesh& shared, const fem::Band& least) {
  const mesh::Mesh& mesh = shared.linear.mesh;
  if (run.options.method != Method::paper) {
    shared.sags = measure_sags(run.comm, mesh, {&run.model, &shared.linear.boundary}, run.options.degree,
                               allowed_gap(mesh::bounding_box(mesh.points), run.options));
  }
  std::vector<std::int32_t> ranks;
  on_root(run.comm, [&] {
    shared.cuts = layers::plan_layer_cuts(mesh, run.options.split_layers, run.mesh_name);
    shared.connectivity = fem::find_connectivity(mesh);
    shared.first_band = choose_band(run, shared, least);
    ranks = choose_ranks(run, shared);
  });
  return fem::own_cells(fem::distribute(run.comm, {&mesh, shared.connectivity, std::move(ranks)}));
}

std::unique_ptr<Discretisation> on_first_band(const Run& run, const std::shared_ptr<const SharedMesh>& shared) {
  return std::make_unique<Discretisation>(run, shared, fem::band_of_part(*shared->partition.part, shared->first_band));
}

}  // namespace

SharedMesh::SharedMesh(const Run& run, ClassifiedMesh classified, const fem::Band& least)
    : linear(std::move(classified)),
      partition(share_out(run, *this, least)),
      walls(make_boundary_part(*partition.part, {&run.model, &linear.boundary}, run.options)) {}

Discretisation::Discretisation(const Run& run, std::shared_ptr<const SharedMesh> mesh, const fem::Band& band)
    : shared(std::move(mesh)),
      problem(fem::cells_of_band(shared->partition, band), shared->walls, run.options, band),
      iterate(make_iterate(problem, run.schedule.degree)) {}

void widen_band(const Run& run, std::unique_ptr<Discretisation>& present, const std::vector<bool>& vertices) {
  fem::Band band = present->problem.band;
  unite(band, {vertices});
  if (!any_over(run.comm, band.moving != present->problem.band.moving)) return;
  present->problem.solver.reset();  // two would not fit
  auto wider = std::make_unique<Discretisation>(run, present->shared, band);
  put_back(present->problem, present->iterate, wider->problem, wider->iterate);
  present = std::move(wider);
}

std::unique_ptr<Discretisation> partition_again(const Run& run, const Discretisation& present,
                                                ClassifiedMesh repaired) {
  // Repair numbers the points anew, so a vertex is known by where it is.
  using Marked = std::pair<std::array<double, 3>, int>;
  const fem::Band before = fem::gather_band(*present.problem.partition.part, present.problem.band);
  std::vector<Marked> known;
  for (Index vertex = 0; vertex < std::ssize(present.linear.mesh.points); ++vertex)
    known.emplace_back(present.linear.mesh.points[vertex].xyz, before.mark(vertex));
  std::ranges::sort(known, std::greater{});
  fem::Band band;
  for (const Vec3& point : repaired.mesh.points) {
    const auto found = std::ranges::lower_bound(known, point.xyz, std::greater{}, &Marked::first);
    band.add(found != known.end() && found->first == point.xyz ? found->second : 2);
  }
  return on_first_band(run, std::make_shared<const SharedMesh>(run, std::move(repaired), band));
}

std::unique_ptr<Discretisation> partition(Run& run, ClassifiedMesh linear) {
  run.schedule = run.start ? run.start->schedule : Schedule{run.options.continuation ? 2 : solved_degree(run.options)};
  const auto shared =
      std::make_shared<const SharedMesh>(run, std::move(linear), run.start ? run.start->band : fem::Band{});
  const std::int64_t bytes = from_root(run.comm, [&] {
    return estimate_bytes(shared->linear.mesh, shared->first_band, run.options, size_of(run.comm));
  });
  require_memory(run.comm, bytes, run.mesh_name);
  run.found.estimated_bytes =
      std::max(run.found.estimated_bytes, bytes + static_cast<std::int64_t>(sum_over(run.comm, present_memory())));
  std::unique_ptr<Discretisation> discretisation = on_first_band(run, shared);
  if (run.start && run.place)
    restore_checkpoint(*run.place, *run.start, discretisation->problem, discretisation->iterate);
  run.start.reset();
  return discretisation;
}

}  // namespace curvet::curving
