#include "curvet/fem/mesh_part.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "curvet/base/message.hpp"

namespace curvet::fem {
namespace {

Index inner_nodes(const mesh::NodeLayout& layout, element::Shape shape) {
  return layout.inner[static_cast<std::size_t>(shape)];
}

std::span<const element::Shape> facet_shapes(const mesh::Topology& topology) {
  return std::span(topology.shapes).subspan(topology.first_facet, topology.facets.size());
}

WholeSize size_of_whole(const WholeMesh& whole) {
  const mesh::Topology& topology = whole.connectivity->topology;
  WholeSize size{.box = mesh::bounding_box(whole.mesh->points),
                 .vertices = topology.first_edge,
                 .edges = topology.edges.size(),
                 .facets = topology.facets.size(),
                 .quads = std::ranges::count(facet_shapes(topology), element::Shape::quad),
                 .faces = mesh::element_count(whole.mesh->faces),
                 .cells = mesh::element_count(whole.mesh->cells)};
  for (const mesh::Block& block : whole.mesh->cells) size.blocks.push_back({block.shape, block.size()});
  return size;
}

/// A part on its way to its rank.
struct PartMessage {
  mesh::Mesh mesh;
  mesh::Columns columns;
  std::vector<CellPlace> places;
  std::vector<std::int32_t> faces;
  std::vector<std::int32_t> entities;  ///< In the whole: those of each cell in turn.
};
CURVET_MEMBERS(PartMessage, mesh, columns, places, faces, entities)

void sort_unique(std::vector<std::int32_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

/// Cuts out one part at a time, each at a cost that follows its own size.
class PartCutter {
 public:
  PartCutter(const WholeMesh& whole, int ranks)
      : whole_(whole),
        mesh_(*whole.mesh),
        cells_(ranks),
        vertex_faces_(mesh::find_corner_adjacency(mesh_.faces, std::ssize(mesh_.points))),
        on_border_(mesh_.points.size()),
        local_(mesh_.points.size(), -1) {
    std::vector<std::int32_t> last(mesh_.points.size(), -1);
    for (std::int32_t cell = 0; cell < std::ssize(whole.ranks); ++cell) {
      const std::int32_t rank = whole.ranks[cell];
      cells_[rank].push_back(cell);
      for (const Index vertex : corners(cell)) {
        const std::int32_t before = std::exchange(last[vertex], rank);
        if (before >= 0 && before != rank) on_border_[vertex] = true;
      }
    }
  }

  PartMessage cut(int rank) {
    const mesh::Topology& topology = whole_.connectivity->topology;
    PartMessage part{{.dimension = mesh_.dimension, .groups = mesh_.groups}};
    std::vector<std::int32_t> cells = std::move(cells_[rank]);
    std::vector<std::int32_t> vertices;
    add_vertices(cells, vertices);
    for (const std::int32_t vertex : vertices) {
      for (const mesh::Incidence& use : vertex_faces_.of(vertex)) part.faces.push_back(use.element);
    }
    sort_unique(part.faces);
    std::vector<std::int32_t> foreign;
    for (const std::int32_t face : part.faces) {
      if (const std::int32_t cell = topology.cell_of_face[face].element; whole_.ranks[cell] != rank)
        foreign.push_back(cell);
    }
    sort_unique(foreign);
    add_vertices(foreign, vertices);
    const auto first_foreign = cells.insert(cells.end(), foreign.begin(), foreign.end());
    std::inplace_merge(cells.begin(), first_foreign, cells.end());
    std::ranges::sort(vertices);

    copy_vertices(vertices, part);
    copy_elements(mesh_.cells, cells, part.mesh.cells);
    copy_elements(mesh_.faces, part.faces, part.mesh.faces);
    for (const std::int32_t cell : cells) {
      const bool touches = mesh::has_marked_corner(mesh::element_at(mesh_.cells, cell), on_border_);
      part.places.push_back(whole_.ranks[cell] != rank ? CellPlace::foreign
                            : touches                  ? CellPlace::border
                                                       : CellPlace::inner);
      const mesh::ElementEntities entities = mesh::entities_of_cell(topology, mesh_, cell);
      part.entities.insert(part.entities.end(), entities.all().begin(), entities.all().end());
    }
    for (const std::int32_t vertex : vertices) local_[vertex] = -1;
    return part;
  }

 private:
  [[nodiscard]] std::span<const Index> corners(Index cell) const { return mesh::element_at(mesh_.cells, cell).nodes; }

  void add_vertices(std::span<const std::int32_t> cells, std::vector<std::int32_t>& vertices) {
    for (const std::int32_t cell : cells) {
      for (const Index vertex : corners(cell)) {
        if (std::exchange(local_[vertex], 0) < 0) vertices.push_back(static_cast<std::int32_t>(vertex));
      }
    }
  }

  void copy_vertices(std::span<const std::int32_t> vertices, PartMessage& part) {
    const mesh::Columns& columns = whole_.connectivity->columns;
    for (const std::int32_t vertex : vertices) {
      local_[vertex] = static_cast<std::int32_t>(part.mesh.points.size());
      part.mesh.points.push_back(mesh_.points[vertex]);
      part.columns.column.push_back(columns.column[vertex]);
      part.columns.level.push_back(columns.level[vertex]);
      part.columns.length.push_back(columns.length[vertex]);
      part.columns.height.push_back(columns.height[vertex]);
    }
  }

  void copy_elements(std::span<const mesh::Block> from, std::span<const std::int32_t> numbers,
                     std::vector<mesh::Block>& to) const {
    std::vector<Index> nodes;
    for (const std::int32_t number : numbers) {
      const mesh::Element each = mesh::element_at(from, number);
      nodes.clear();
      for (const Index vertex : each.nodes) nodes.push_back(local_[vertex]);
      mesh::append(to, each.shape, nodes, each.group);
    }
  }

  const WholeMesh& whole_;
  const mesh::Mesh& mesh_;
  std::vector<std::vector<std::int32_t>> cells_;  // of each rank
  mesh::Adjacency vertex_faces_;
  std::vector<bool> on_border_;
  std::vector<std::int32_t> local_;  // each vertex's number in the part that is being cut, or -1
};

void take_whole(MeshPart& part) {
  part.mesh = {part.whole.connectivity, part.whole.mesh};
  part.connectivity = part.whole.connectivity;
  part.places.assign(part.size.cells, CellPlace::inner);
  part.entities.resize(part.topology().size());
  part.faces.resize(part.size.faces);
  for (std::vector<std::int32_t>* numbers : {&part.entities, &part.faces})
    std::iota(numbers->begin(), numbers->end(), 0);
}

void receive_part(MeshPart& part) {
  PartMessage got = scatter(part.comm, [cutter = std::make_shared<PartCutter>(part.whole, size_of(part.comm))](
                                           int rank) { return cutter->cut(rank); });
  part.mesh = std::make_shared<const mesh::Mesh>(std::move(got.mesh));
  part.connectivity =
      std::make_shared<const Connectivity>(Connectivity{mesh::find_topology(*part.mesh), std::move(got.columns)});
  part.places = std::move(got.places);
  part.faces = std::move(got.faces);
  part.entities.resize(part.topology().size());
  auto number = got.entities.begin();
  for (Index cell = 0; cell < std::ssize(part.places); ++cell) {
    const mesh::ElementEntities entities = mesh::entities_of_cell(part.topology(), *part.mesh, cell);
    for (const std::int32_t entity : entities.all()) part.entities[entity] = *number++;
  }
}

void link_parts(MeshPart& part) {
  part.shared_vertices = {part.comm, std::vector<Index>(part.vertices().begin(), part.vertices().end())};
  std::vector<Index> keys(part.entities.size(), -1);
  for (Index cell = 0; cell < std::ssize(part.places); ++cell) {
    if (part.places[cell] != CellPlace::border) continue;
    const mesh::ElementEntities entities = mesh::entities_of_cell(part.topology(), *part.mesh, cell);
    for (const std::int32_t entity : entities.all()) keys[entity] = part.entities[entity];
  }
  part.shared_entities = {part.comm, keys};
}

void count_quads(MeshPart& part) {
  std::vector<std::int32_t> before{0};
  if (is_root(part.comm)) {
    for (const element::Shape shape : facet_shapes(part.whole.connectivity->topology))
      before.push_back(before.back() + (shape == element::Shape::quad ? 1 : 0));
  }
  const auto start = part.entities.begin();
  part.quads_before =
      ask_root(part.comm, std::vector(start + part.topology().first_facet, start + part.topology().first_cell),
               [&](std::vector<std::int32_t> facets) {
                 for (std::int32_t& facet : facets) facet = before[facet - part.size.vertices - part.size.edges];
                 return facets;
               });
}

}  // namespace

std::shared_ptr<const Connectivity> find_connectivity(const mesh::Mesh& mesh) {
  mesh::Topology topology = mesh::find_topology(mesh);
  mesh::Columns columns = mesh::find_columns(mesh, topology.edges);
  return std::make_shared<const Connectivity>(Connectivity{std::move(topology), std::move(columns)});
}

Index MeshPart::part_cell(Index number) const {
  const auto cells = std::span(entities).subspan(topology().first_cell);
  return std::ranges::lower_bound(cells, number + size.vertices + size.edges + size.facets) - cells.begin();
}

std::shared_ptr<const MeshPart> distribute(MPI_Comm comm, WholeMesh whole) {
  const auto part = std::make_shared<MeshPart>(MeshPart{comm, std::move(whole)});
  part->size = from_root(comm, [&] { return size_of_whole(part->whole); });
  if (size_of(comm) == 1) {
    take_whole(*part);
  } else {
    receive_part(*part);
    link_parts(*part);
  }
  if (part->size.quads > 0) count_quads(*part);
  return part;
}

std::vector<Index> first_whole_nodes(const MeshPart& part, const mesh::NodeLayout& layout) {
  const mesh::Topology& topology = part.topology();
  const WholeSize& size = part.size;
  const Index in_edge = inner_nodes(layout, element::Shape::line);
  const Index in_triangle = inner_nodes(layout, element::Shape::triangle);
  const Index more_in_quad = inner_nodes(layout, element::Shape::quad) - in_triangle;
  std::vector<Index> first(part.entities.begin(), part.entities.end());
  std::int32_t entity = topology.first_edge;
  for (; entity < topology.first_facet; ++entity)
    first[entity] = size.vertices + (first[entity] - size.vertices) * in_edge;
  Index entities_before = size.vertices + size.edges;
  Index nodes_before = size.vertices + size.edges * in_edge;
  for (; entity < topology.first_cell; ++entity) {
    first[entity] = nodes_before + (first[entity] - entities_before) * in_triangle;
    if (size.quads > 0) first[entity] += part.quads_before[entity - topology.first_facet] * more_in_quad;
  }
  entities_before += size.facets;
  nodes_before += size.facets * in_triangle + size.quads * more_in_quad;
  for (const auto& [shape, count] : size.blocks) {
    for (; entity < topology.size() && topology.shapes[entity] == shape; ++entity)
      first[entity] = nodes_before + (first[entity] - entities_before) * inner_nodes(layout, shape);
    entities_before += count;
    nodes_before += count * inner_nodes(layout, shape);
  }
  return first;
}

Index whole_node_count(const WholeSize& size, const mesh::NodeLayout& layout) {
  Index nodes = size.vertices + size.edges * inner_nodes(layout, element::Shape::line) +
                (size.facets - size.quads) * inner_nodes(layout, element::Shape::triangle) +
                size.quads * inner_nodes(layout, element::Shape::quad);
  for (const auto& [shape, count] : size.blocks) nodes += count * inner_nodes(layout, shape);
  return nodes;
}

}  // namespace curvet::fem
