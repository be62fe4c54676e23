#include "curvet/io/common/serendipity.hpp"

#include <algorithm>
#include <map>

#include "curvet/element/basis.hpp"
#include "curvet/element/blends.hpp"
#include "curvet/io/common/element_type.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::io::inline common {
namespace {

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

element::Matrix raising(const ElementType& type, int degree) {
  const element::Matrix complete = element::interpolation(type.shape, type.degree, degree);
  return node_count(type) == complete.columns ? complete : complete * element::blend_of_edges(type.shape, type.degree);
}

void complete_cells(mesh::Mesh& mesh) {
  std::map<FaceNode, Index> shared;
  for (mesh::Block& block : mesh.cells) {
    const element::Matrix linear = element::interpolation(block.shape, 1, mesh.degree);
    const element::Matrix blend = element::blend_of_edges(block.shape, mesh.degree);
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
      if (nodes.back() >= 0 || fill(block.shape, nodes))
        mesh::append(kept, block.shape, nodes, block.groups[face], mesh::number_at(block.numbers, face));
    }
  }
  mesh.faces = std::move(kept);
}

}  // namespace curvet::io::inline common
