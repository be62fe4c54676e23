#include "curvet/mesh/straight_nodes.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"

namespace curvet::mesh {

StraightNodes::StraightNodes(const Mesh& mesh, const Topology& topology, int degree, std::span<const Index> first_nodes)
    : mesh_(mesh), topology_(topology), first_nodes_(first_nodes) {
  for (const element::Shape shape : element::all_shapes)
    weights_[static_cast<std::size_t>(shape)] = element::interpolation(shape, 1, degree);
  for (Index cell = 0; cell < element_count(mesh.cells) && mesh.dimension == 3; ++cell) {
    const Element each = element_at(mesh.cells, cell);
    for (int local = 0; each.shape != element::Shape::tet && local < std::ssize(topology.facets.of(cell)); ++local) {
      FacetCorners facet = facet_of(each, local);
      if (facet.shape != element::Shape::quad) continue;
      std::rotate(facet.storage.begin(), std::ranges::min_element(facet.storage), facet.storage.end());
      if (facet.storage[3] < facet.storage[1]) std::swap(facet.storage[1], facet.storage[3]);
      quads_.resize(topology.facets.size());
      std::ranges::copy(facet.storage, quads_[topology.facets.of(cell)[local]].begin());
    }
  }
}

std::span<const Index> StraightNodes::corners_of(std::int32_t entity, std::array<Index, 4>& storage) const {
  if (entity >= topology_.first_cell) return element_at(mesh_.cells, entity - topology_.first_cell).nodes;
  if (entity < topology_.first_facet) {
    std::ranges::copy(topology_.edges.corners[entity - topology_.first_edge], storage.begin());
  } else if (topology_.shapes[entity] == element::Shape::quad) {
    std::ranges::copy(quads_[entity - topology_.first_facet], storage.begin());
  } else {
    std::ranges::copy(topology_.facets.corners[entity - topology_.first_facet], storage.begin());
  }
  return std::span(storage).first(element::corner_count(topology_.shapes[entity]));
}

void StraightNodes::place(Index first, std::span<Vec3> points) const {
  const Index end = first + std::ssize(points);
  auto entity = static_cast<std::int32_t>(std::ranges::upper_bound(first_nodes_, first) - first_nodes_.begin() - 1);
  for (Index node = first; node < end; ++entity) {
    if (entity < topology_.first_edge) {
      points[node++ - first] = mesh_.points[entity];
      continue;
    }
    std::array<Index, 4> storage{};
    const std::span<const Index> corners = corners_of(entity, storage);
    const element::Matrix& weights = weights_[static_cast<std::size_t>(topology_.shapes[entity])];
    for (const Index after = first_nodes_[entity + 1]; node < std::min(after, end); ++node)
      points[node - first] = point_among(mesh_, corners, weights.row(weights.rows - static_cast<int>(after - node)));
  }
}

}  // namespace curvet::mesh
