#include "curvet/fem/graph_partition.hpp"

#include <petscmat.h>

#include <algorithm>
#include <cstdlib>
#include <unordered_map>
#include <utility>

#include "curvet/base/petsc.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/fem/bisection.hpp"

namespace curvet::fem {
namespace {

constexpr Index many_cells_a_rank = 5000;  // from here the partitioner's own time matters

/// The cells gathered into the vertices of the graph that is cut.
struct Clusters {
  std::vector<std::int32_t> of_cell;
  std::vector<PetscInt> weights;
};

/// A stack is one cluster. Other cells gather round their lowest vertex if the mesh is large, which makes the graph
/// several times smaller and the cut hardly longer.
Clusters find_clusters(const mesh::Mesh& mesh, const mesh::Columns& columns, const Band& band, int ranks) {
  const Index cells = mesh::element_count(mesh.cells);
  const bool large = cells / ranks > many_cells_a_rank;
  Clusters clusters;
  std::unordered_map<std::uint64_t, std::int32_t> stacks;
  std::vector<std::int32_t> round_vertex(mesh.points.size(), -1);
  for (Index cell = 0; cell < cells; ++cell) {
    const mesh::Element each = mesh::element_at(mesh.cells, cell);
    const std::uint64_t key = mesh::stack_key(columns, each);
    std::int32_t alone = -1;
    std::int32_t& cluster = key != 0 ? stacks.try_emplace(key, -1).first->second
                                     : (large ? round_vertex[std::ranges::min(each.nodes)] : alone);
    if (cluster < 0) {
      cluster = static_cast<std::int32_t>(clusters.weights.size());
      clusters.weights.push_back(1);
    }
    clusters.of_cell.push_back(cluster);
    if (band.bends(each)) clusters.weights[cluster] += element::node_count(each.shape, 3) / 2;
  }
  return clusters;
}

/// PETSc frees the arrays that it is given.
PetscInt* petsc_copy(std::span<const PetscInt> values) {
  PetscInt* copy = nullptr;
  check(PetscMalloc1(values.size() + 1, &copy));
  std::ranges::copy(values, copy);
  return copy;
}

void make_graph(const mesh::Entities& facets, const Clusters& clusters, Mat* graph) {
  const auto rows = static_cast<PetscInt>(clusters.weights.size());
  std::vector<std::array<PetscInt, 2>> links;
  std::vector<std::int32_t> first_user(facets.size(), -1);
  for (Index cell = 0; cell < std::ssize(clusters.of_cell); ++cell) {
    const std::int32_t a = clusters.of_cell[cell];
    for (const std::int32_t facet : facets.of(cell)) {
      const std::int32_t b = std::exchange(first_user[facet], a);
      if (b < 0 || a == b) continue;
      links.push_back({a, b});
      links.push_back({b, a});
    }
  }
  std::ranges::sort(links);
  links.erase(std::unique(links.begin(), links.end()), links.end());
  std::vector<PetscInt> starts(rows + 1);
  std::vector<PetscInt> neighbours;
  for (const auto& [from, to] : links) {
    ++starts[from + 1];
    neighbours.push_back(to);
  }
  for (std::size_t row = 1; row < starts.size(); ++row) starts[row] += starts[row - 1];
  check(MatCreateMPIAdj(PETSC_COMM_SELF, rows, rows, petsc_copy(starts), petsc_copy(neighbours), nullptr, graph));
}

std::vector<std::int32_t> cut(int parts, const mesh::Entities& facets, const Clusters& clusters) {
  Owned<Mat, MatDestroy> graph;
  make_graph(facets, clusters, graph.put());
  Owned<MatPartitioning, MatPartitioningDestroy> partitioning;
  check(MatPartitioningCreate(PETSC_COMM_SELF, partitioning.put()));
  check(MatPartitioningSetNParts(partitioning, parts));
  check(MatPartitioningSetAdjacency(partitioning, graph));
  check(MatPartitioningSetType(partitioning, graph_partitioner()));
  check(MatPartitioningSetVertexWeights(partitioning, petsc_copy(clusters.weights)));
  Owned<IS, ISDestroy> result;
  // PT-Scotch 7 calls MPI from threads of its own. Without MPI_THREAD_MULTIPLE that can hang or crash.
  setenv("SCOTCH_PTHREAD_NUMBER", "1", 1);
  check(MatPartitioningApply(partitioning, result.put()));
  const PetscInt* ranks = nullptr;
  check(ISGetIndices(result, &ranks));
  std::vector<std::int32_t> found(ranks, ranks + clusters.weights.size());
  check(ISRestoreIndices(result, &ranks));
  return found;
}

/// A cluster stands where one of its cells does.
std::vector<std::int32_t> bisect(int parts, const mesh::Mesh& mesh, const Clusters& clusters) {
  std::vector<Vec3> points(clusters.weights.size());
  for (Index cell = 0; cell < std::ssize(clusters.of_cell); ++cell)
    points[clusters.of_cell[cell]] = mesh::centre(mesh, mesh::element_at(mesh.cells, cell));
  return bisect_coordinates(parts, points, std::vector<double>(clusters.weights.begin(), clusters.weights.end()));
}

}  // namespace

std::vector<std::int32_t> assign_ranks(int ranks, const mesh::Mesh& mesh, const Connectivity& connectivity,
                                       const Band& band) {
  if (ranks == 1) return std::vector<std::int32_t>(mesh::element_count(mesh.cells));
  Clusters clusters = find_clusters(mesh, connectivity.columns, band, ranks);
  // A graph with a handful of vertices a rank is not worth cutting, and PT-Scotch fails on empty ranks.
  const bool by_graph = graph_partitioner() != nullptr && std::ssize(clusters.weights) >= Index{8} * ranks;
  const std::vector<std::int32_t> rank_of_cluster =
      by_graph ? cut(ranks, mesh::facets_of(connectivity.topology), clusters) : bisect(ranks, mesh, clusters);
  for (std::int32_t& cluster : clusters.of_cell) cluster = rank_of_cluster[cluster];
  return clusters.of_cell;
}

}  // namespace curvet::fem
