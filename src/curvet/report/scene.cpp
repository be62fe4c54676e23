#include "curvet/report/scene.hpp"

#include <algorithm>
#include <numeric>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/report/coarsen.hpp"

namespace curvet::report {
namespace {

constexpr std::size_t listed_cells = 20;          // the worst ones, as many as a user will look at
constexpr std::size_t most_wire_pieces = 15'000;  // half a megabyte of the page

std::size_t tile_bytes(element::Shape shape, int degree) {
  return sizeof(float) * (3 * element::node_count(shape, degree) + 5);
}

std::size_t surface_bytes(std::span<const mesh::Block> blocks, int degree) {
  std::size_t bytes = 0;
  for (const mesh::Block& block : blocks) bytes += block.size() * tile_bytes(block.shape, degree);
  return bytes;
}

Tiles& tiles_of_shape(std::vector<Tiles>& all, element::Shape shape) {
  const auto found = std::ranges::find(all, shape, &Tiles::shape);
  return found != all.end() ? *found : all.emplace_back(Tiles{shape});
}

void add_tile(std::vector<Tiles>& all, element::Shape shape, std::span<const Vec3> nodes, const Vec3& origin,
              const TileFigures& figures) {
  Tiles& tiles = tiles_of_shape(all, shape);
  for (const Vec3& node : nodes) {
    for (const double coordinate : (node - origin).xyz) tiles.points.push_back(static_cast<float>(coordinate));
  }
  tiles.quality.push_back(figures.quality);
  tiles.gap.push_back(figures.gap);
  tiles.angle.push_back(figures.angle);
  tiles.distance.push_back(figures.distance);
  tiles.groups.push_back(figures.group);
}

/// The nodes of some cells or faces, fetched from the ranks in one ascending pass.
std::vector<std::vector<Vec3>> fetch_nodes(const curving::CurvedMesh& mesh, const mesh::PointReader& read, bool cells,
                                           std::span<const Index> elements) {
  const mesh::NodeLayout layout = mesh::node_layout(mesh.degree);
  const std::vector<Index> first_nodes = mesh::first_global_nodes(*mesh.topology, layout);
  std::vector<std::vector<Vec3>> nodes(elements.size());
  std::vector<Index> numbers;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const mesh::ElementEntities entities =
        (cells ? mesh::entities_of_cell : mesh::entities_of_face)(*mesh.topology, mesh.linear, elements[i]);
    nodes[i].resize(element::node_count(entities.shape, mesh.degree));
    numbers.resize(numbers.size() + nodes[i].size());
    mesh::number_nodes<Index>(layout, entities, cells, first_nodes, std::span(numbers).last(nodes[i].size()));
  }
  const std::vector<Vec3> points = mesh::points_at(read, mesh.points.size, numbers);
  auto point = points.begin();
  for (std::vector<Vec3>& of_element : nodes) {
    for (Vec3& node : of_element) node = *point++;
  }
  return nodes;
}

const std::vector<mesh::Block>& surface_blocks(const mesh::Mesh& mesh) {
  return mesh.dimension == 2 ? mesh.cells : mesh.faces;
}

std::vector<TileFigures> figures_of_tiles(const curving::CurvedMesh& mesh) {
  const bool flat = mesh.linear.dimension == 2;
  std::vector<TileFigures> all;
  for (Index tile = 0; tile < mesh::element_count(surface_blocks(mesh.linear)); ++tile) {
    const Index cell = flat ? tile : mesh.topology->cell_of_face[tile].element;
    all.push_back({static_cast<float>(mesh.quality[cell]), static_cast<float>(mesh.gap[cell]), 0, 0,
                   mesh::first_group(mesh.linear.groups, mesh::element_at(surface_blocks(mesh.linear), tile).group)});
  }
  for (Index face = 0; face < std::ssize(mesh.surface); ++face) {
    TileFigures& figures = all[flat && !mesh.is_surface ? mesh.topology->cell_of_face[face].element : face];
    figures.angle = std::max(figures.angle, static_cast<float>(mesh.surface[face].angle));
    figures.distance = std::max(figures.distance, static_cast<float>(mesh.surface[face].distance));
  }
  return all;
}

void add_curved_surface(const curving::CurvedMesh& mesh, const mesh::PointReader& read, Scene& scene) {
  const std::vector<mesh::Block>& blocks = surface_blocks(mesh.linear);
  std::vector<Index> all(mesh::element_count(blocks));
  std::iota(all.begin(), all.end(), 0);
  const std::vector<std::vector<Vec3>> nodes = fetch_nodes(mesh, read, mesh.linear.dimension == 2, all);
  const std::vector<TileFigures> figures = figures_of_tiles(mesh);
  Index tile = 0;
  for (const mesh::Block& block : blocks) {
    const element::Matrix lower = element::interpolation(block.shape, mesh.degree, scene.degree);
    std::vector<Vec3> shown(lower.rows);
    for (const Index end = tile + block.size(); tile < end; ++tile) {
      for (int row = 0; row < lower.rows; ++row) shown[row] = element::combine(lower.row(row), nodes[tile]);
      add_tile(scene.surface, block.shape, shown, scene.origin, figures[tile]);
    }
  }
}

/// From the linear mesh's vertices: faces this many are too small for their curving to show.
void add_coarse_surface(const curving::CurvedMesh& mesh, std::size_t most_bytes, Scene& scene) {
  const mesh::Mesh& linear = mesh.linear;
  const std::vector<mesh::Block>& blocks = surface_blocks(linear);
  const std::vector<TileFigures> figures = figures_of_tiles(mesh);
  std::vector<FlatTile> triangles;
  for (Index tile = 0; tile < mesh::element_count(blocks); ++tile) {
    const std::span<const Index> corners = mesh::element_at(blocks, tile).nodes;
    for (std::size_t k = 2; k < corners.size(); ++k)
      triangles.push_back({{corners[0], corners[k - 1], corners[k]}, figures[tile]});
  }
  coarsen_tiles(triangles, linear.points, most_bytes / tile_bytes(element::Shape::triangle, 1));
  for (const auto& [corners, worst] : triangles) {
    const std::array nodes{linear.points[corners[0]], linear.points[corners[1]], linear.points[corners[2]]};
    add_tile(scene.surface, element::Shape::triangle, nodes, scene.origin, worst);
  }
}

/// Each edge is drawn in as many pieces as there is room for.
void add_wires(const curving::CurvedMesh& mesh, const mesh::PointReader& read, Scene& scene) {
  if (mesh.wires.empty()) return;
  const std::span<const mesh::Incidence> sides =
      std::span(mesh.wires).first(std::min(mesh.wires.size(), most_wire_pieces));
  const auto cuts = static_cast<int>(std::min<std::size_t>(most_wire_pieces / sides.size(), 8));
  std::vector<Vec3> places;
  places.reserve(2 * static_cast<std::size_t>(cuts));
  for (int cut = 0; cut < 2 * cuts; ++cut) places.emplace_back(((cut + 1) >> 1) / (1.0 * cuts), 0, 0);
  const element::Matrix weights = element::basis_values(element::Shape::line, mesh.degree, places);
  std::vector<Index> tiles;
  for (const mesh::Incidence& side : sides) tiles.push_back(side.element);
  const std::vector<std::vector<Vec3>> nodes = fetch_nodes(mesh, read, mesh.is_surface, tiles);
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const element::Shape shape = mesh::element_at(surface_blocks(mesh.linear), tiles[i]).shape;
    std::vector<Vec3> along;
    for (const int node :
         element::nodes_of_entity(shape, mesh.degree, element::Shape::line, element::info(shape).edges[sides[i].local]))
      along.push_back(nodes[i][node] - scene.origin);
    for (int row = 0; row < weights.rows; ++row) {
      for (const double coordinate : element::combine(weights.row(row), along).xyz)
        scene.wires.push_back(static_cast<float>(coordinate));
    }
  }
}

std::vector<PoorCell> find_poor_cells(const curving::CurvedMesh& mesh, const mesh::PointReader& read) {
  std::vector<Index> cells(mesh.quality.size());
  std::iota(cells.begin(), cells.end(), 0);
  const auto end = cells.begin() + static_cast<Index>(std::min(listed_cells, cells.size()));
  std::ranges::partial_sort(cells, end, {}, [&](Index cell) { return std::pair(mesh.quality[cell], cell); });
  cells.erase(end, cells.end());
  const std::vector<std::vector<Vec3>> nodes = fetch_nodes(mesh, read, true, cells);
  std::vector<PoorCell> worst;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const element::Shape shape = mesh::element_at(mesh.linear.cells, cells[i]).shape;
    const std::vector<double> equal(element::corner_count(shape), 1.0 / element::corner_count(shape));
    PoorCell& poor =
        worst.emplace_back(PoorCell{cells[i], element::combine(equal, std::span(nodes[i]).first(equal.size()))});
    const TileFigures figures{static_cast<float>(mesh.quality[cells[i]]), static_cast<float>(mesh.gap[cells[i]])};
    if (mesh.linear.dimension == 2) {
      add_tile(poor.facets, shape, nodes[i], poor.centre, figures);
      continue;
    }
    for (const element::Facet& facet : element::info(shape).facets) {
      std::vector<Vec3> on_side;
      for (const int place : element::nodes_of_entity(shape, mesh.degree, facet.shape, facet.corners))
        on_side.push_back(nodes[i][place]);
      add_tile(poor.facets, facet.shape, on_side, poor.centre, figures);
    }
  }
  return worst;
}

}  // namespace

Scene make_scene(const curving::CurvedMesh& mesh, std::size_t most_bytes) {
  Scene scene;
  curving::points_on_root(mesh, [&](const mesh::PointReader& read) {
    scene.worst = find_poor_cells(mesh, read);
    scene.origin = scene.worst.front().centre;  // single precision is finest where the user will look closest
    const auto fits = [&] { return surface_bytes(surface_blocks(mesh.linear), scene.degree) <= most_bytes; };
    for (scene.degree = mesh.degree; scene.degree > 1 && !fits();) --scene.degree;
    scene.coarsened = !fits();
    add_wires(mesh, read, scene);
    if (scene.coarsened) {
      add_coarse_surface(mesh, most_bytes, scene);
    } else {
      add_curved_surface(mesh, read, scene);
    }
  });
  return scene;
}

}  // namespace curvet::report
