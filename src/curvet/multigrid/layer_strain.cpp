#include "curvet/multigrid/layer_strain.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"

namespace curvet::multigrid {

std::vector<std::int32_t> vertices_by_column(const fem::DofMap& dofs) {
  const mesh::Columns& columns = dofs.partition->columns;
  std::vector<std::int32_t> vertices;
  for (std::int32_t vertex = 0; vertex < dofs.partition->topology.first_edge; ++vertex) {
    if (dofs.first[vertex] >= 0 && dofs.first[vertex] < dofs.owned) vertices.push_back(vertex);
  }
  std::ranges::sort(vertices, {}, [&](std::int32_t v) { return std::pair(columns.column[v], columns.level[v]); });
  return vertices;
}

std::vector<LayerEdge> find_layer_edges(const fem::DofMap& dofs, double length) {
  const std::vector<std::int32_t> vertices = vertices_by_column(dofs);
  const std::vector<Vec3>& points = dofs.partition->mesh->points;
  std::vector<LayerEdge> edges;
  for (std::size_t i = 1; i < vertices.size(); ++i) {
    const std::int32_t a = vertices[i - 1];
    const std::int32_t b = vertices[i];
    if (stands_on(dofs.partition->columns, b, a))
      edges.push_back({{dofs.first[a], dofs.first[b]}, length / distance(points[a], points[b])});
  }
  return edges;
}

template <class T>
double largest_layer_strain(const fem::DofMap& dofs, std::span<const LayerEdge> edges, const Field<T>& u) {
  double largest = 0;
  for (const auto& [nodes, inverse_length] : edges)
    largest = std::max(largest, norm(vec3(converted<double>(u[nodes[1]] - u[nodes[0]]))) * inverse_length);
  return max_over(dofs.comm(), largest);
}
template double largest_layer_strain(const fem::DofMap&, std::span<const LayerEdge>, const Field<float>&);
template double largest_layer_strain(const fem::DofMap&, std::span<const LayerEdge>, const Field<double>&);

}  // namespace curvet::multigrid
