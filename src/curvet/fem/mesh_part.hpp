#pragma once

#include <memory>
#include <span>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/base/shared_keys.hpp"
#include "curvet/mesh/columns.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet::fem {

/// How the cells of a mesh join.
struct Connectivity {
  mesh::Topology topology;
  mesh::Columns columns;
};

std::shared_ptr<const Connectivity> find_connectivity(const mesh::Mesh& mesh);

/// A tidy linear mesh on rank 0. The other ranks have an empty one, and no connectivity.
struct WholeMesh {
  const mesh::Mesh* mesh;
  std::shared_ptr<const Connectivity> connectivity;
  std::vector<std::int32_t> ranks;  ///< For each cell.
};

struct ShapeCount {
  element::Shape shape;
  Index count;
};

/// What every rank knows of the whole mesh.
struct WholeSize {
  Box box;
  Index vertices = 0;
  Index edges = 0;
  Index facets = 0;  ///< None in 2D, as in Topology.
  Index quads = 0;   ///< Among the facets.
  Index faces = 0;
  Index cells = 0;
  std::vector<ShapeCount> blocks;  ///< Of the cells.
};
CURVET_MEMBERS(WholeSize, box, vertices, edges, facets, quads, faces, cells, blocks)

enum class CellPlace : std::uint8_t {
  inner,
  border,   ///< It touches another rank's cell.
  foreign,  ///< It is another rank's, and is here for its face.
};

/// One rank's cells as a mesh of their own, with every face that touches them. Points, cells, faces and entities are in
/// the order that they have in the whole, so all ranks see a shared entity alike.
struct MeshPart {
  MPI_Comm comm;
  WholeMesh whole;
  WholeSize size;
  std::shared_ptr<const mesh::Mesh> mesh;  ///< On a single rank, the whole itself.
  std::shared_ptr<const Connectivity> connectivity;
  std::vector<CellPlace> places;           ///< For each cell.
  std::vector<std::int32_t> entities;      ///< For each entity, its number in the whole. Vertices come first.
  std::vector<std::int32_t> faces;         ///< The same for each face.
  std::vector<std::int32_t> quads_before;  ///< For each facet, the quads before it in the whole. Empty if it has none.
  SharedKeys shared_vertices;
  SharedKeys shared_entities;  ///< Of the ranks' own cells.

  [[nodiscard]] const mesh::Topology& topology() const { return connectivity->topology; }
  [[nodiscard]] std::span<const std::int32_t> vertices() const {
    return std::span(entities).first(mesh->points.size());
  }
  /// A cell's number in the whole.
  [[nodiscard]] Index whole_cell(Index cell) const {
    return entities[topology().first_cell + cell] - size.vertices - size.edges - size.facets;
  }
  /// The other way round, for a cell that is here.
  [[nodiscard]] Index part_cell(Index number) const;
  [[nodiscard]] bool owns_cell(Index cell) const { return places[cell] != CellPlace::foreign; }
  /// Each face has one owner: that of its first cell.
  [[nodiscard]] bool owns_face(Index face) const { return owns_cell(topology().cell_of_face[face].element); }
};

/// Send each rank its cells. The mesh must outlive the result. Collective.
std::shared_ptr<const MeshPart> distribute(MPI_Comm comm, WholeMesh whole);

/// For each of the part's entities, its first node in the whole mesh. These numbers do not depend on the ranks.
std::vector<Index> first_whole_nodes(const MeshPart& part, const mesh::NodeLayout& layout);
Index whole_node_count(const WholeSize& size, const mesh::NodeLayout& layout);

}  // namespace curvet::fem
