#include "curvet/curving/result/assess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include <utility>
#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/result/straight_cells.hpp"
#include "curvet/curving/result/sub_cells.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/mesh/groups.hpp"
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
  mesh.quality = fem::gather_cells(*partition.part, fem::at_part_cells(partition, distortion));
}

/// A cut cell's fields become those of its worst sub-cell, and the report's figures those of the split mesh.
void sum_up_cells(std::span<const SubCellFigures> cut, const std::vector<bool>& straight, Report& report,
                  CurvedMesh& mesh) {
  report.cells = std::ssize(mesh.quality);
  report.straight_cells = std::ranges::count(straight, true);
  double quality_sum = std::reduce(mesh.quality.begin(), mesh.quality.end());
  for (const SubCellFigures& each : cut) {
    report.cells += each.count - 1;
    report.straight_cells += straight[each.cell] ? each.count - 1 : 0;
    quality_sum += each.quality_sum - std::exchange(mesh.quality[each.cell], each.quality_min);
    mesh.jacobian[each.cell] = each.jacobian_min;
  }
  report.quality_min = std::ranges::min(mesh.quality);
  report.quality_mean = quality_sum / static_cast<double>(report.cells);
  report.jacobian_min = std::ranges::min(mesh.jacobian);
  report.invalid = std::ranges::count_if(mesh.jacobian, [](double ratio) { return !(ratio > 0); });
}

struct FaceFigures {
  bool bends = false;
  double gap = 0;
  std::array<double, 2> spacing{1, 1};  ///< The least and the greatest.
};

std::array<double, 2> wall_spacing(const element::Matrix& spread, element::Shape shape, int degree, int facet,
                                   std::span<const SubCell> sub_cells) {
  std::vector<double> ratios;
  for (const SubCell& sub_cell : sub_cells) {
    if (!sub_cell.facets[facet]) continue;
    for (const auto& [foot, top] : quality::height_pairs(shape, degree, facet, sub_cell.corners)) {
      const Vec3 straight =
          element::combine(spread.row(top), sub_cell.corners) - element::combine(spread.row(foot), sub_cell.corners);
      ratios.push_back(distance(sub_cell.nodes[top], sub_cell.nodes[foot]) / norm(straight));
    }
  }
  return {std::ranges::min(ratios), std::ranges::max(ratios)};
}

/// On rank 0, for each of the whole mesh's faces.
std::vector<FaceFigures> measure_faces(const Problem& problem, const Iterate& iterate, SubCells& sub_cells) {
  const fem::DofMap& dofs = *iterate.dofs;
  const fem::Partition& partition = problem.partition;
  const std::vector<double> gaps = gaps_to_cad(iterate.condition, iterate.u);
  const std::vector<mesh::Incidence>& incidences = partition.topology.cell_of_face;
  std::vector<FaceFigures> figures(incidences.size());
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const element::Matrix spread = element::interpolation(block.shape, 1, dofs.degree());
    std::vector<std::int32_t> places(mesh::element_count(partition.mesh->cells), -1);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) places[block.cells[cell]] = cell;
    for (Index face = 0; face < std::ssize(incidences); ++face) {
      const std::int32_t cell = places[incidences[face].element];
      if (cell < 0) continue;
      figures[face].bends = problem.band.bends(mesh::element_at(partition.mesh->faces, face));
      for (const std::int32_t node : fem::face_nodes(dofs, face)) {
        const std::int32_t constraint = iterate.condition.constraint_of[node];
        if (constraint >= 0) figures[face].gap = std::max(figures[face].gap, gaps[constraint]);
      }
      figures[face].spacing =
          wall_spacing(spread, block.shape, dofs.degree(), incidences[face].local, sub_cells.of(b, cell));
    }
  }
  return fem::gather_faces(*partition.part, std::move(figures));
}

/// A face that does not bend is as far from the CAD as it sags.
void measure_groups(const Problem& problem, std::span<const FaceFigures> faces, std::span<const double> sags,
                    Report& report, CurvedMesh& mesh) {
  const fem::WholeMesh& whole = problem.partition.part->whole;
  mesh.gap.assign(mesh.quality.size(), 0);
  report.groups.clear();
  for (const mesh::Group& group : whole.mesh->groups) report.groups.push_back({mesh::label(group)});
  for (Index face = 0; face < std::ssize(faces); ++face) {
    const std::array<double, 2>& spacing = faces[face].spacing;
    const double gap = faces[face].bends ? faces[face].gap : sags[face] / problem.reference.length;
    const std::int32_t cell = whole.connectivity->topology.cell_of_face[face].element;
    mesh.gap[cell] = std::max(mesh.gap[cell], gap);
    const std::int32_t number = mesh::first_group(whole.mesh->groups, mesh::element_at(whole.mesh->faces, face).group);
    if (number == mesh::no_group) continue;
    GroupFigures& group = report.groups[number];
    if (group.faces++ == 0) group.wall_spacing = spacing;
    group.wall_spacing = {std::min(group.wall_spacing[0], spacing[0]), std::max(group.wall_spacing[1], spacing[1])};
    group.gap_max = std::max(group.gap_max, gap);
    group.quality_min = std::min(group.quality_min, mesh.quality[cell]);
  }
  std::erase_if(report.groups, [](const GroupFigures& group) { return group.faces == 0; });
  report.gap_max = std::ranges::max(mesh.gap);
}

struct Miss {
  double gap;
  double size;
  Vec3 position;
  Index face;  ///< In the whole mesh.
  std::int32_t group;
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
    misses.push_back(
        {constraint.gap * length, constraint.size * length, constraint.rest + length * vec3(iterate.u[constraint.node]),
         problem.partition.part->faces[constraint.face], mesh::element_at(mesh.faces, constraint.face).group});
  }
  std::vector<Shortfall> shortfalls;
  for (const Miss& miss : worst_apart(gather_all(problem.partition.comm, worst_apart(misses)))) {
    shortfalls.push_back({miss.position, miss.gap, miss.size, mesh::label_of(mesh, miss.group),
                          fmt::format("refine the mesh here to cells of size {:.2g} or less{}", miss.size / 2,
                                      problem.options.repair ? "" : ", or allow repair")});
  }
  return shortfalls;
}

}  // namespace

void assess(const Problem& problem, const Iterate& iterate, const Convergence& convergence,
            std::span<const double> sags, Report& report, CurvedMesh& mesh) {
  measure_quality(problem, iterate, report, mesh);
  const fem::MeshPart& part = *problem.partition.part;
  std::vector<double> jacobian = fem::at_part_cells(
      problem.partition, quality::jacobian_ratios(quality::make_prover(problem.reference, *iterate.dofs), iterate.u,
                                                  convergence.sampled_jacobians));
  report.distortion /= 1 + measure_straight_cells(problem, jacobian) / problem.reference.volume;
  mesh.jacobian = fem::gather_cells(part, std::move(jacobian));
  const std::vector<bool> straight = find_straight_cells(problem, iterate);
  SubCells sub_cells(problem, iterate, mesh.cuts);
  const std::vector<SubCellFigures> cut = sub_cells.measure(mesh.shifts);
  const std::vector<FaceFigures> faces = measure_faces(problem, iterate, sub_cells);
  on_root(part.comm, [&] {
    sum_up_cells(cut, straight, report, mesh);
    measure_groups(problem, faces, sags, report, mesh);
  });
  report.degree = iterate.dofs->degree();
  report.ranks = size_of(problem.partition.comm);
  report.length = problem.reference.length;
  report.converged = convergence.converged;
  report.residual = convergence.residual;
  if (!convergence.converged) report.shortfalls = find_shortfalls(problem, iterate);
}

}  // namespace curvet::curving::inline result
