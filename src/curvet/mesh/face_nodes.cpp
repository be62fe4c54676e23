#include "curvet/mesh/face_nodes.hpp"

#include <algorithm>

#include "curvet/element/nodes.hpp"
#include "curvet/mesh/entities.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::mesh {

std::vector<std::vector<Index>> nodes_of_faces(const Mesh& curved, const Mesh& straight) {
  Mesh corners{curved.dimension, curved.degree, curved.points, curved.cells};
  keep_corners(corners);
  drop_unused_points(corners);
  const Adjacency cells = find_corner_adjacency(corners.cells, std::ssize(corners.points));
  std::vector<std::vector<Index>> nodes(element_count(straight.faces));
  for (Index number = 0; number < std::ssize(nodes); ++number) {
    const Element face = element_at(straight.faces, number);
    for (const Incidence& use : cells.of(face.nodes[0])) {
      const Element cell = element_at(corners.cells, use.element);
      std::vector<int> places;
      for (const Index vertex : face.nodes) {
        if (std::ranges::count(cell.nodes, vertex) == 1)
          places.push_back(static_cast<int>(std::ranges::find(cell.nodes, vertex) - cell.nodes.begin()));
      }
      const auto is_face = [&](const element::Facet& facet) {
        return std::ranges::is_permutation(facet.corners, places);
      };
      if (places.size() < face.nodes.size() ||
          (cell.shape != face.shape && std::ranges::none_of(element::info(cell.shape).facets, is_face)))
        continue;
      for (const int place : element::nodes_of_entity(cell.shape, curved.degree, face.shape, places))
        nodes[number].push_back(element_at(curved.cells, use.element).nodes[place]);
      break;
    }
  }
  return nodes;
}

}  // namespace curvet::mesh
