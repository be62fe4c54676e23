#include "curvet/curving/result/assess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/result/straight_cells.hpp"
#include "curvet/curving/result/sub_cells.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/quality/wall_spacing.hpp"

namespace curvet::curving::inline result {
namespace {

/// With plain Gauss rules and equal weights, whatever the solve used.
void measure_quality(const Problem& problem, const Iterate& iterate, Report& report, CurvedMesh& mesh) {
  const fem::DofMap& dofs = *iterate.dofs;
  const fem::Partition& partition = problem.partition;
  std::vector<double> distortion(partition.padded_size);
  std::vector<double> low(partition.padded_size);
  std::vector<double> high(partition.padded_size);
  double excess = 0;
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const auto plan =
        energy::plan_gradient<double>(element::gauss_sampling(block.shape, 2 * dofs.degree() + 2), dofs.degree());
    const energy::CellMeasures measures{distortion.data() + block.first, low.data() + block.first,
                                        high.data() + block.first};
    excess += energy::kernels(dofs.dimension())
                  .distortion(plan, energy::cells_of(problem.reference, dofs, b), iterate.u, {.measures = measures});
  }
  report.distortion = sum_over(partition.comm, excess);
  for (double& each : distortion) each = 1 / std::sqrt(each);
  mesh.quality = fem::gather_cells(partition, distortion);
  report.quality_min = std::ranges::min(mesh.quality);
  report.quality_mean =
      std::reduce(mesh.quality.begin(), mesh.quality.end()) / static_cast<double>(mesh.quality.size());
}

/// For each of the mesh's faces.
struct FaceFigures {
  std::vector<double> gap;
  std::vector<double> least_spacing;
  std::vector<double> most_spacing;
};

FaceFigures measure_faces(const Problem& problem, const Iterate& iterate, std::span<const double> sags,
                          SubCells& sub_cells) {
  const fem::DofMap& dofs = *iterate.dofs;
  const fem::Partition& partition = problem.partition;
  const std::vector<double> gaps = gaps_to_cad(iterate.condition, iterate.u);
  const std::vector<mesh::Incidence>& incidences = partition.topology.cell_of_face;
  FaceFigures figures{std::vector<double>(incidences.size()), std::vector<double>(incidences.size()),
                      std::vector<double>(incidences.size())};
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const element::Matrix spread = element::interpolation(block.shape, 1, dofs.degree());
    std::vector<std::int32_t> places(mesh::element_count(partition.mesh->cells), -1);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) places[block.cells[cell]] = cell;
    for (Index face = 0; face < std::ssize(incidences); ++face) {
      const std::int32_t cell = places[incidences[face].element];
      if (cell < 0) continue;
      for (const std::int32_t node : fem::face_nodes(dofs, face)) {
        const std::int32_t constraint = iterate.condition.constraint_of[node];
        if (constraint >= 0) figures.gap[face] = std::max(figures.gap[face], gaps[constraint]);
      }
      std::vector<double> ratios;
      for (const SubCell& sub_cell : sub_cells.of(b, cell)) {
        if (!sub_cell.facets[incidences[face].local]) continue;
        for (const auto& [foot, top] :
             quality::height_pairs(block.shape, dofs.degree(), incidences[face].local, sub_cell.corners)) {
          const Vec3 straight = element::combine(spread.row(top), sub_cell.corners) -
                                element::combine(spread.row(foot), sub_cell.corners);
          ratios.push_back(distance(sub_cell.nodes[top], sub_cell.nodes[foot]) / norm(straight));
        }
      }
      figures.least_spacing[face] = std::ranges::min(ratios);
      figures.most_spacing[face] = std::ranges::max(ratios);
    }
  }
  for (std::vector<double>* each : {&figures.gap, &figures.least_spacing, &figures.most_spacing})
    sum_over(partition.comm, *each);
  for (Index face = 0; face < std::ssize(sags); ++face) {
    if (!problem.band.bends(mesh::element_at(partition.mesh->faces, face)))
      figures.gap[face] = sags[face] / problem.reference.length;
    if (figures.most_spacing[face] == 0)
      figures.least_spacing[face] = figures.most_spacing[face] = 1;  // outside the band
  }
  return figures;
}

void measure_groups(const Problem& problem, const FaceFigures& faces, Report& report, CurvedMesh& mesh) {
  const mesh::Mesh& linear = *problem.partition.mesh;
  mesh.gap.assign(mesh.quality.size(), 0);
  report.groups.clear();
  for (const mesh::Group& group : linear.groups) report.groups.push_back({mesh::label(group)});
  for (Index face = 0; face < std::ssize(faces.gap); ++face) {
    const std::int32_t cell = problem.partition.topology.cell_of_face[face].element;
    mesh.gap[cell] = std::max(mesh.gap[cell], faces.gap[face]);
    const std::int32_t number = mesh::element_at(linear.faces, face).group;
    if (number == mesh::no_group) continue;
    GroupFigures& group = report.groups[number];
    if (group.faces++ == 0) group.wall_spacing = {faces.least_spacing[face], faces.most_spacing[face]};
    group.wall_spacing = {std::min(group.wall_spacing[0], faces.least_spacing[face]),
                          std::max(group.wall_spacing[1], faces.most_spacing[face])};
    group.gap_max = std::max(group.gap_max, faces.gap[face]);
    group.quality_min = std::min(group.quality_min, mesh.quality[cell]);
  }
  std::erase_if(report.groups, [](const GroupFigures& group) { return group.faces == 0; });
  report.gap_max = std::ranges::max(mesh.gap);
}

struct Miss {
  double gap;
  double size;
  Vec3 position;
  Index face;
};

/// The worst misses, each well away from any that is worse.
std::vector<Miss> worst_apart(std::vector<Miss> misses) {
  std::ranges::sort(misses,
                    [](const Miss& a, const Miss& b) { return std::tie(b.gap, a.face) < std::tie(a.gap, b.face); });
  std::vector<Miss> kept;
  for (const Miss& miss : misses) {
    const auto near = [&](const Miss& other) { return distance(miss.position, other.position) < 2 * other.size; };
    if (kept.size() < max_shortfalls && std::ranges::none_of(kept, near)) kept.push_back(miss);
  }
  return kept;
}

std::vector<Shortfall> find_shortfalls(const Problem& problem, const Iterate& iterate) {
  const mesh::Mesh& mesh = *problem.partition.mesh;
  const double length = problem.reference.length;
  std::vector<Miss> misses;
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (constraint.node >= iterate.dofs->owned || constraint.gap < problem.gap_tolerance) continue;
    misses.push_back({constraint.gap * length, constraint.size * length,
                      constraint.rest + length * vec3(iterate.u[constraint.node]), constraint.face});
  }
  std::vector<Shortfall> shortfalls;
  for (const Miss& miss : worst_apart(gather_all(problem.partition.comm, worst_apart(misses)))) {
    const std::int32_t group = mesh::element_at(mesh.faces, miss.face).group;
    shortfalls.push_back({miss.position, miss.gap, miss.size,
                          group == mesh::no_group ? "" : mesh::label(mesh.groups[group]),
                          fmt::format("refine the mesh here to cells of size {:.2g} or less{}", miss.size / 2,
                                      problem.options.repair ? "" : ", or allow repair")});
  }
  return shortfalls;
}

}  // namespace

void assess(const Problem& problem, const Iterate& iterate, const Convergence& convergence,
            std::span<const double> sags, Report& report, CurvedMesh& mesh) {
  measure_quality(problem, iterate, report, mesh);
  mesh.jacobian = fem::gather_cells(
      problem.partition, quality::jacobian_ratios(quality::make_prover(problem.reference, *iterate.dofs), iterate.u,
                                                  convergence.sampled_jacobians));
  report.distortion /= 1 + measure_straight_cells(problem, mesh.jacobian) / problem.reference.volume;
  report.cells = std::ssize(mesh.quality);
  const std::vector<bool> straight = find_straight_cells(problem, iterate);
  report.straight_cells = std::ranges::count(straight, true);
  SubCells sub_cells(problem, iterate, mesh.cuts);
  sub_cells.measure(straight, report, mesh);
  report.jacobian_min = std::ranges::min(mesh.jacobian);
  report.invalid = std::ranges::count_if(mesh.jacobian, [](double ratio) { return !(ratio > 0); });
  measure_groups(problem, measure_faces(problem, iterate, sags, sub_cells), report, mesh);
  report.degree = iterate.dofs->degree();
  report.ranks = size_of(problem.partition.comm);
  report.length = problem.reference.length;
  report.converged = convergence.converged;
  report.residual = convergence.residual;
  if (!convergence.converged) report.shortfalls = find_shortfalls(problem, iterate);
}

}  // namespace curvet::curving::inline result
