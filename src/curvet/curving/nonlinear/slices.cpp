#include "curvet/curving/nonlinear/slices.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/nonlinear/patch.hpp"
#include "curvet/fem/bisection.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

constexpr Index slices_at_the_limit = 3;  // fewer would save little memory for their overlap
constexpr Index most_slices = 12;         // each takes a pass over the rank's linear mesh to set up

/// Each vertex is in the last slice that has one of its cells, or in none, which is -1.
std::vector<std::int32_t> slice_of_vertices(const fem::Partition& partition, Index count) {
  const mesh::Mesh& mesh = *partition.mesh;
  std::vector<std::int32_t> cells;
  for (const fem::PartitionBlock& block : partition.blocks)
    cells.insert(cells.end(), block.cells.begin(), block.cells.end());
  std::vector<Vec3> centres(cells.size());
  std::ranges::transform(cells, centres.begin(),
                         [&](std::int32_t cell) { return mesh::centre(mesh, mesh::element_at(mesh.cells, cell)); });
  const std::vector<std::int32_t> slice_of_cell =
      fem::bisect_coordinates(static_cast<int>(count), centres, std::vector<double>(cells.size(), 1));
  std::vector<std::int32_t> slice_of(mesh.points.size(), -1);
  for (std::size_t each = 0; each < cells.size(); ++each) {
    for (const Index vertex : mesh::element_at(mesh.cells, cells[each]).nodes)
      slice_of[vertex] = std::max(slice_of[vertex], slice_of_cell[each]);
  }
  partition.part->shared_vertices.max(slice_of);
  return slice_of;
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
  const std::vector<std::int32_t> slice_of = slice_of_vertices(problem.partition, count);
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
