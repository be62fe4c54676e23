#include "curvet/report/scene.hpp"

#include <algorithm>
#include <numeric>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/report/coarsen.hpp"

namespace curvet {
namespace {

constexpr std::size_t listed_cells = 20;

std::size_t tile_bytes(Shape shape, int degree) { return sizeof(float) * (3 * node_count(shape, degree) + 3); }

std::size_t surface_bytes(std::span<const Block> blocks, int degree) {
  std::size_t bytes = 0;
  for (const Block& block : blocks) bytes += block.size() * tile_bytes(block.shape, degree);
  return bytes;
}

Tiles& tiles_of_shape(std::vector<Tiles>& all, Shape shape) {
  const auto found = std::ranges::find(all, shape, &Tiles::shape);
  return found != all.end() ? *found : all.emplace_back(Tiles{shape});
}

void add_tile(std::vector<Tiles>& all, Shape shape, std::span<const Vec3> nodes, const Vec3& origin,
              const TileFigures& figures) {
  Tiles& tiles = tiles_of_shape(all, shape);
  for (const Vec3& node : nodes) {
    for (const double coordinate : (node - origin).xyz) tiles.points.push_back(static_cast<float>(coordinate));
  }
  tiles.quality.push_back(figures.quality);
  tiles.gap.push_back(figures.gap);
  tiles.groups.push_back(figures.group);
}

/// The nodes of some cells or faces, fetched from the ranks in one ascending pass.
std::vector<std::vector<Vec3>> fetch_nodes(const CurvedMesh& mesh, const NodeReader& read, bool cells,
                                           std::span<const Index> elements) {
  const NodeLayout layout = node_layout(mesh.degree);
  const std::vector<Index> first_nodes = first_global_nodes(mesh.skeleton, layout);
  std::vector<std::vector<Vec3>> nodes(elements.size());
  std::vector<std::pair<Index, Vec3*>> wanted;
  std::vector<Index> numbers;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const Parts parts = (cells ? parts_of_cell : parts_of_face)(mesh.skeleton, mesh.linear, elements[i]);
    numbers.resize(node_count(parts.shape, mesh.degree));
    nodes[i].resize(numbers.size());
    number_nodes<Index>(layout, parts, cells, first_nodes, numbers);
    for (std::size_t k = 0; k < numbers.size(); ++k) wanted.emplace_back(numbers[k], &nodes[i][k]);
  }
  std::ranges::sort(wanted);
  constexpr Index piece = 1 << 16;
  Field<double> values;
  Index first = 0;
  for (const auto& [number, node] : wanted) {
    if (number >= first + std::ssize(values)) {
      first = number;
      values.resize(std::min(piece, mesh.points.size - first));
      read(first, values);
    }
    *node = vec3(values[number - first]);
  }
  return nodes;
}

const std::vector<Block>& surface_blocks(const Mesh& mesh) { return mesh.dimension == 2 ? mesh.cells : mesh.faces; }

TileFigures figures_of_tile(const CurvedMesh& mesh, Index tile) {
  const Index cell = mesh.linear.dimension == 2 ? tile : mesh.skeleton.cell_of_face[tile].element;
  return {static_cast<float>(mesh.quality[cell]), static_cast<float>(mesh.gap[cell]),
          element(surface_blocks(mesh.linear), tile).group};
}

void add_curved_surface(const CurvedMesh& mesh, const NodeReader& read, Scene& scene) {
  const std::vector<Block>& blocks = surface_blocks(mesh.linear);
  std::vector<Index> all(element_count(blocks));
  std::iota(all.begin(), all.end(), 0);
  const std::vector<std::vector<Vec3>> nodes = fetch_nodes(mesh, read, mesh.linear.dimension == 2, all);
  Index tile = 0;
  for (const Block& block : blocks) {
    const Matrix lower = interpolation(block.shape, mesh.degree, scene.degree);
    std::vector<Vec3> shown(lower.rows);
    for (const Index end = tile + block.size(); tile < end; ++tile) {
      for (int row = 0; row < lower.rows; ++row) shown[row] = combine(lower.row(row), nodes[tile]);
      add_tile(scene.surface, block.shape, shown, scene.origin, figures_of_tile(mesh, tile));
    }
  }
}

/// From the linear mesh's vertices: faces this many are too small for their curving to show.
void add_coarse_surface(const CurvedMesh& mesh, std::size_t most_bytes, Scene& scene) {
  const Mesh& linear = mesh.linear;
  const std::vector<Block>& blocks = surface_blocks(linear);
  std::vector<FlatTile> triangles;
  for (Index tile = 0; tile < element_count(blocks); ++tile) {
    const std::span<const Index> corners = element(blocks, tile).nodes;
    for (std::size_t k = 2; k < corners.size(); ++k)
      triangles.push_back({{corners[0], corners[k - 1], corners[k]}, figures_of_tile(mesh, tile)});
  }
  coarsen_tiles(triangles, linear.points, most_bytes / tile_bytes(Shape::triangle, 1));
  for (const auto& [corners, figures] : triangles) {
    const std::array nodes{linear.points[corners[0]], linear.points[corners[1]], linear.points[corners[2]]};
    add_tile(scene.surface, Shape::triangle, nodes, scene.origin, figures);
  }
}

std::vector<PoorCell> find_poor_cells(const CurvedMesh& mesh, const NodeReader& read) {
  std::vector<Index> cells(mesh.quality.size());
  std::iota(cells.begin(), cells.end(), 0);
  const auto end = cells.begin() + static_cast<Index>(std::min(listed_cells, cells.size()));
  std::ranges::partial_sort(cells, end, {}, [&](Index cell) { return std::pair(mesh.quality[cell], cell); });
  cells.erase(end, cells.end());
  const std::vector<std::vector<Vec3>> nodes = fetch_nodes(mesh, read, true, cells);
  std::vector<PoorCell> worst;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Shape shape = element(mesh.linear.cells, cells[i]).shape;
    const std::vector<double> equal(corner_count(shape), 1.0 / corner_count(shape));
    PoorCell& poor = worst.emplace_back(PoorCell{cells[i], combine(equal, std::span(nodes[i]).first(equal.size()))});
    const TileFigures figures{static_cast<float>(mesh.quality[cells[i]]), static_cast<float>(mesh.gap[cells[i]])};
    if (mesh.linear.dimension == 2) {
      add_tile(poor.sides, shape, nodes[i], poor.centre, figures);
      continue;
    }
    for (const Side& side : info(shape).sides) {
      std::vector<Vec3> on_side;
      for (const int place : nodes_of_part(shape, mesh.degree, side.shape, side.corners))
        on_side.push_back(nodes[i][place]);
      add_tile(poor.sides, side.shape, on_side, poor.centre, figures);
    }
  }
  return worst;
}

}  // namespace

Scene make_scene(const CurvedMesh& mesh, std::size_t most_bytes) {
  Scene scene;
  read_on_root(mesh.points, [&](const NodeReader& read) {
    scene.worst = find_poor_cells(mesh, read);
    scene.origin = scene.worst.front().centre;  // single precision is finest where the user will look closest
    const auto fits = [&] { return surface_bytes(surface_blocks(mesh.linear), scene.degree) <= most_bytes; };
    for (scene.degree = mesh.degree; scene.degree > 1 && !fits();) --scene.degree;
    scene.coarsened = !fits();
    if (scene.coarsened) {
      add_coarse_surface(mesh, most_bytes, scene);
    } else {
      add_curved_surface(mesh, read, scene);
    }
  });
  return scene;
}

}  // namespace curvet
