#include "curvet/curve/assess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "curvet/base/parallel.hpp"
#include "curvet/curve/pieces.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/quality/wall_spacing.hpp"

namespace curvet {
namespace {

constexpr std::size_t max_shortfalls = 20;

/// With plain Gauss rules and equal weights, whatever the solve used.
void measure_quality(const Problem& problem, const Iterate& iterate, Report& report, CurvedMesh& mesh) {
  const Space& space = *iterate.space;
  const Share& share = problem.share;
  std::vector<double> distortion(share.lanes);
  std::vector<double> low(share.lanes);
  std::vector<double> high(share.lanes);
  double excess = 0;
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& block = share.blocks[b];
    const auto plan = plan_gradient<double>(gauss_sampling(block.shape, 2 * space.degree() + 2), space.degree());
    const CellMeasures measures{distortion.data() + block.first, low.data() + block.first, high.data() + block.first};
    excess += kernels(space.dimension())
                  .distortion(plan, cells_of(problem.body, space, b), iterate.u, {.measures = measures});
  }
  report.distortion = sum_over(share.comm, excess);
  for (double& each : distortion) each = 1 / std::sqrt(each);
  mesh.quality = gather_cells(share, distortion);
  report.quality_min = std::ranges::min(mesh.quality);
  report.quality_mean =
      std::reduce(mesh.quality.begin(), mesh.quality.end()) / static_cast<double>(mesh.quality.size());
}

/// For each of the mesh's faces whose first cell is on this rank; 0 for the others.
struct FaceFigures {
  std::vector<double> gap;
  std::vector<double> least_spacing;
  std::vector<double> most_spacing;
};

FaceFigures measure_faces(const Problem& problem, const Iterate& iterate, Pieces& pieces) {
  const Space& space = *iterate.space;
  const Share& share = problem.share;
  const std::vector<Use>& uses = share.skeleton.cell_of_face;
  FaceFigures figures{std::vector<double>(uses.size()), std::vector<double>(uses.size()),
                      std::vector<double>(uses.size())};
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& block = share.blocks[b];
    const Matrix spread = interpolation(block.shape, 1, space.degree());
    std::vector<std::int32_t> places(element_count(share.mesh->cells), -1);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) places[block.cells[cell]] = cell;
    for (Index face = 0; face < std::ssize(uses); ++face) {
      const std::int32_t cell = places[uses[face].element];
      if (cell < 0) continue;
      for (const std::int32_t node : face_nodes(space, face)) {
        const std::int32_t tie = iterate.condition.tie_of[node];
        if (tie >= 0) figures.gap[face] = std::max(figures.gap[face], iterate.condition.ties[tie].gap);
      }
      std::vector<double> ratios;
      for (const CellPiece& piece : pieces.of(b, cell)) {
        if (!piece.sides[uses[face].local]) continue;
        for (const auto& [foot, top] : height_pairs(block.shape, space.degree(), uses[face].local, piece.corners)) {
          const Vec3 straight = combine(spread.row(top), piece.corners) - combine(spread.row(foot), piece.corners);
          ratios.push_back(distance(piece.nodes[top], piece.nodes[foot]) / norm(straight));
        }
      }
      figures.least_spacing[face] = std::ranges::min(ratios);
      figures.most_spacing[face] = std::ranges::max(ratios);
    }
  }
  for (std::vector<double>* each : {&figures.gap, &figures.least_spacing, &figures.most_spacing})
    sum_over(share.comm, *each);
  return figures;
}

void measure_groups(const Problem& problem, const Iterate& iterate, Pieces& pieces, Report& report, CurvedMesh& mesh) {
  const Mesh& linear = *problem.share.mesh;
  const FaceFigures faces = measure_faces(problem, iterate, pieces);
  mesh.gap.assign(mesh.quality.size(), 0);
  report.groups.clear();
  for (const Group& group : linear.groups) report.groups.push_back({label(group)});
  for (Index face = 0; face < std::ssize(faces.gap); ++face) {
    const std::int32_t cell = problem.share.skeleton.cell_of_face[face].element;
    mesh.gap[cell] = std::max(mesh.gap[cell], faces.gap[face]);
    const std::int32_t number = element(linear.faces, face).group;
    if (number == no_group) continue;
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
  const Mesh& mesh = *problem.share.mesh;
  const double length = problem.body.length;
  std::vector<Miss> misses;
  for (const Tie& tie : iterate.condition.ties) {
    if (tie.node >= iterate.space->owned || tie.gap < problem.gap_tolerance) continue;
    misses.push_back({tie.gap * length, tie.size * length, tie.rest + length * vec3(iterate.u[tie.node]), tie.face});
  }
  std::vector<Shortfall> shortfalls;
  for (const Miss& miss : worst_apart(gather_all(problem.share.comm, worst_apart(misses)))) {
    const std::int32_t group = element(mesh.faces, miss.face).group;
    shortfalls.push_back({miss.position, miss.gap, miss.size, group == no_group ? "" : label(mesh.groups[group]),
                          fmt::format("refine the mesh here to cells of size {:.2g} or less{}", miss.size / 2,
                                      problem.options.repair ? "" : ", or allow repair")});
  }
  return shortfalls;
}

}  // namespace

void assess(const Problem& problem, const Iterate& iterate, const Ending& ending, Report& report, CurvedMesh& mesh) {
  measure_quality(problem, iterate, report, mesh);
  mesh.jacobian = gather_cells(
      problem.share, jacobian_ratios(make_prover(problem.body, *iterate.space), iterate.u, ending.sampled_jacobians));
  report.cells = std::ssize(mesh.quality);
  Pieces pieces(problem, iterate, mesh.cuts);
  pieces.measure(report, mesh);
  report.jacobian_min = std::ranges::min(mesh.jacobian);
  report.invalid = std::ranges::count_if(mesh.jacobian, [](double ratio) { return !(ratio > 0); });
  measure_groups(problem, iterate, pieces, report, mesh);
  report.degree = iterate.space->degree();
  report.ranks = size_of(problem.share.comm);
  report.length = problem.body.length;
  report.converged = ending.converged;
  report.residual = ending.residual;
  if (!ending.converged) report.shortfalls = find_shortfalls(problem, iterate);
}

}  // namespace curvet
