#include "curvet/curving/nonlinear/slices.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/nonlinear/patch.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

constexpr Index slices_at_the_limit = 3;  // fewer would save little memory for their overlap
constexpr Index most_slices = 12;         // each takes a pass over the rank's linear mesh to set up

/// Recursive coordinate bisection of cells, given with their centres, into `count` slices from `first` on.
void bisect(const mesh::Mesh& mesh, std::span<std::pair<Vec3, std::int32_t>> cells, std::int32_t first,
            std::int32_t count, std::vector<std::int32_t>& slice_of) {
  if (count == 1 || cells.empty()) {
    for (const auto& [centre, cell] : cells) {
      for (const Index vertex : mesh::element_at(mesh.cells, cell).nodes) slice_of[vertex] = first;
    }
    return;
  }
  // By the mean deviation, not the extent: a few cells of the far field must not choose the cut.
  Vec3 mean;
  for (const auto& [centre, cell] : cells) mean += centre / static_cast<double>(cells.size());
  std::array<double, 3> spread{};
  for (const auto& [centre, cell] : cells) {
    for (int axis = 0; axis < 3; ++axis) spread[axis] += std::abs(centre[axis] - mean[axis]);
  }
  const auto axis = static_cast<int>(std::ranges::max_element(spread) - spread.begin());
  const Index lower = std::ssize(cells) * (count / 2) / count;
  std::ranges::nth_element(cells, cells.begin() + lower, {}, [&](const auto& each) { return each.first[axis]; });
  bisect(mesh, cells.first(lower), first, count / 2, slice_of);
  bisect(mesh, cells.subspan(lower), first + count / 2, count - count / 2, slice_of);
}

/// With one ring of overlap.
fem::Band slice_round(const Problem& problem, std::vector<bool> vertices) {
  vertices = grown(problem, std::move(vertices), 1);
  fem::Band slice;
  for (Index vertex = 0; vertex < std::ssize(vertices); ++vertex)
    slice.add(vertices[vertex] ? problem.band.mark(vertex) : 0);
  return slice;
}

}  // namespace

Index slice_count(const CurveOptions& options, Index nodes) {
  if (nodes <= options.most_nodes_at_once || options.method == Method::paper || options.solver != Solver::multigrid)
    return 1;
  return std::min(most_slices, 1 + slices_at_the_limit * nodes / options.most_nodes_at_once);
}

Index slice_count(const Problem& problem, const fem::DofMap& dofs) {
  return slice_count(problem.options, max_over(dofs.comm(), Index{dofs.owned}));
}

std::vector<fem::Band> slices_of(const Problem& problem, Index count) {
  const fem::Partition& partition = problem.partition;
  std::vector<std::pair<Vec3, std::int32_t>> cells;
  for (const fem::PartitionBlock& block : partition.blocks) {
    for (const std::int32_t cell : block.cells)
      cells.emplace_back(mesh::centre(*partition.mesh, mesh::element_at(partition.mesh->cells, cell)), cell);
  }
  std::vector<std::int32_t> slice_of(partition.mesh->points.size(), -1);
  bisect(*partition.mesh, cells, 0, static_cast<std::int32_t>(count), slice_of);
  partition.part->shared_vertices.max(slice_of);

  std::vector<fem::Band> slices;
  for (Index slice = 0; slice < count; ++slice) {
    std::vector<bool> inside(slice_of.size());
    for (std::size_t vertex = 0; vertex < inside.size(); ++vertex) inside[vertex] = slice_of[vertex] == slice;
    if (any_marked(problem, inside)) slices.push_back(slice_round(problem, std::move(inside)));
  }
  return slices;
}

fem::Band slice_round_gaps(const Problem& problem, const Iterate& iterate) {
  std::vector<Index> faces;
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (!constraint.held() && constraint.gap >= problem.gap_tolerance) faces.push_back(constraint.face);
  }
  const mesh::Mesh& mesh = *problem.partition.mesh;
  std::vector<bool> inside(mesh.points.size());
  for (const Index face : faces) {
    for (const Index vertex : mesh::element_at(mesh.faces, face).nodes) inside[vertex] = true;
  }
  return slice_round(problem, std::move(inside));
}

}  // namespace curvet::curving::inline nonlinear
