#include "curvet/io/common/serendipity.hpp"

#include <algorithm>
#include <map>

#include "curvet/element/basis.hpp"
#include "curvet/io/common/element_type.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::io::inline common {
namespace {

/// How much of an edge's bulge reaches a point with corner weights `lambda`, across the directions in which the
/// cell is a product. Along a simplex the bulge fades by itself.
double reach(element::Shape shape, int a, int b, std::span<const double> lambda) {
  if (element::is_simplex(shape)) return 1;
  if (shape == element::Shape::prism && a / 3 == b / 3)
    return lambda[a / 3 * 3] + lambda[a / 3 * 3 + 1] + lambda[a / 3 * 3 + 2];
  if (shape == element::Shape::pyramid)
    return b == 4 || lambda[4] > 1 - 1e-9 ? 1 : (lambda[a] + lambda[b]) / (1 - lambda[4]);
  return lambda[a] + lambda[b];
}

/// A node inside a face is known by the face's corners and its weight on each, whichever cell it is seen from.
using FaceNode = std::array<std::pair<Index, long>, 4>;

std::optional<FaceNode> face_node(std::span<const Index> nodes, std::span<const double> lambda, int degree) {
  FaceNode key{};
  std::size_t used = 0;
  for (std::size_t corner = 0; corner < lambda.size(); ++corner) {
    if (lambda[corner] < 1e-9) continue;
    if (used == key.size()) return std::nullopt;
    key[used++] = {nodes[corner], std::lround(lambda[corner] * degree * degree)};
  }
  std::ranges::sort(key);
  return key;
}

}  // namespace

element::Matrix blend_of_edges(element::Shape shape, int degree) {
  const element::Matrix linear = element::interpolation(shape, 1, degree);
  element::Matrix blend(linear.rows, edge_node_count(shape, degree));
  for (int row = 0; row < blend.rows; ++row) {
    const std::span<const double> lambda = linear.row(row);
    for (int corner = 0; corner < linear.columns; ++corner) blend(row, corner) = lambda[corner];
    int column = linear.columns;
    for (const auto& [a, b] : element::info(shape).edges) {
      const double width = reach(shape, a, b, lambda);
      for (int i = 1; i < degree; ++i, ++column) {
        if (width < 1e-9) continue;
        // The edge's Lagrange polynomial for node i, with the factor t (1 - t) replaced by lambda_a lambda_b.
        const double t = 0.5 + (lambda[b] - lambda[a]) / (2 * width);
        const double at = static_cast<double>(i) / degree;
        double weight = lambda[a] * lambda[b] / (width * at * (1 - at));
        for (int j = 1; j < degree; ++j) {
          if (j != i) weight *= (t * degree - j) / (i - j);
        }
        blend(row, column) += weight;
        blend(row, a) -= weight * (1 - at);
        blend(row, b) -= weight * at;
      }
    }
  }
  return blend;
}

void complete_cells(mesh::Mesh& mesh) {
  std::map<FaceNode, Index> shared;
  for (mesh::Block& block : mesh.cells) {
    const element::Matrix linear = element::interpolation(block.shape, 1, mesh.degree);
    const element::Matrix blend = blend_of_edges(block.shape, mesh.degree);
    std::vector<Vec3> offsets(blend.columns);
    for (Index cell = 0; cell < block.size(); ++cell) {
      const std::span<Index> nodes = std::span(block.nodes).subspan(cell * blend.rows, blend.rows);
      const Vec3 origin = mesh.points[nodes[0]];
      for (int i = 0; i < blend.columns; ++i) offsets[i] = mesh.points[nodes[i]] - origin;
      for (int i = blend.columns; i < blend.rows; ++i) {
        const auto key = mesh.dimension == 3 ? face_node(nodes, linear.row(i), mesh.degree) : std::nullopt;
        if (nodes[i] < 0) nodes[i] = std::ssize(mesh.points);
        if (key) nodes[i] = shared.try_emplace(*key, nodes[i]).first->second;
        if (nodes[i] == std::ssize(mesh.points))
          mesh.points.push_back(origin + element::combine(blend.row(i), offsets));
      }
    }
  }
}

void complete_faces(mesh::Mesh& mesh) {
  const mesh::Entities facets = mesh::find_facets(mesh.cells, std::ssize(mesh.points));
  const mesh::Adjacency uses = mesh::find_adjacency(facets);
  std::map<std::pair<element::Shape, std::vector<int>>, std::vector<int>> orders;
  const auto fill = [&](element::Shape shape, std::span<Index> nodes) {
    const std::span<Index> corners = nodes.first(element::corner_count(shape));
    const std::int32_t side = mesh::find_entity(facets, corners);
    if (side < 0) return false;
    const mesh::Element cell = mesh::element_at(mesh.cells, uses.of(side)[0].element);
    std::vector<int> local;
    for (const Index corner : corners) local.push_back(std::ranges::find(cell.nodes, corner) - cell.nodes.begin());
    if (!std::ranges::is_permutation(local, element::info(cell.shape).facets[uses.of(side)[0].local].corners))
      return false;
    std::vector<int>& order = orders[{cell.shape, local}];
    if (order.empty()) order = element::nodes_of_entity(cell.shape, mesh.degree, shape, local);
    if (std::ranges::count(order, -1) > 0) return false;  // a quad whose corners do not go round it
    for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] = cell.nodes[order[i]];
    return true;
  };
  std::vector<mesh::Block> kept;
  for (mesh::Block& block : mesh.faces) {
    const Index width = element::node_count(block.shape, mesh.degree);
    for (Index face = 0; face < block.size(); ++face) {
      const std::span<Index> nodes = std::span(block.nodes).subspan(face * width, width);
      if (nodes.back() >= 0 || fill(block.shape, nodes)) mesh::append(kept, block.shape, nodes, block.groups[face]);
    }
  }
  mesh.faces = std::move(kept);
}

}  // namespace curvet::io::inline common
