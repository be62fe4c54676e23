#include "curvet/curving/constraint/vertex_sets.hpp"

#include <algorithm>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/fem/whole_values.hpp"

namespace curvet::curving::inline constraint {

std::vector<std::int32_t> find_vertex_sets(const mesh::Mesh& mesh, const mesh::Columns& columns,
                                           std::span<const boundary::PeriodicPair> pairs) {
  DisjointSets sets(mesh.points.size());
  for (Index vertex = 0; vertex < std::ssize(mesh.points); ++vertex) sets.join(vertex, columns.column[vertex]);
  boundary::for_each_twin(mesh, pairs, [&](const Affine&, Index source, Index copy) { sets.join(source, copy); });
  std::vector<std::int32_t> lowest(mesh.points.size());
  for (Index vertex = 0; vertex < std::ssize(lowest); ++vertex) lowest[vertex] = sets.root(vertex);
  return lowest;
}

VertexSets vertex_sets_of(const fem::MeshPart& part, std::span<const boundary::PeriodicPair> pairs) {
  std::vector<std::int32_t> lowest;
  on_root(part.comm, [&] { lowest = find_vertex_sets(*part.whole.mesh, part.whole.connectivity->columns, pairs); });
  VertexSets sets{fem::fetch_from_whole(part.comm, part.vertices(), [&](Index vertex) { return lowest[vertex]; })};
  const std::vector<Index> keys = renumber_keys(sets.of_vertex);
  sets.count = static_cast<std::int32_t>(keys.size());
  sets.shared = {part.comm, keys};
  return sets;
}

void take_least(const VertexSets& sets, std::span<double> values) {
  std::vector<double> least(sets.count, Box::far);
  for (std::size_t vertex = 0; vertex < values.size(); ++vertex)
    least[sets.of_vertex[vertex]] = std::min(least[sets.of_vertex[vertex]], values[vertex]);
  sets.shared.min(least);
  for (std::size_t vertex = 0; vertex < values.size(); ++vertex) values[vertex] = least[sets.of_vertex[vertex]];
}

}  // namespace curvet::curving::inline constraint
