#include "curvet/mesh/topology.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "curvet/base/error.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::mesh {
namespace {

/// The edges and faces of a shape, then the shape itself.
const std::vector<element::Facet>& entity_shapes(element::Shape shape) {
  static const auto table = [] {
    std::array<std::vector<element::Facet>, element::all_shapes.size()> all;
    for (const element::Shape each : element::all_shapes) {
      const element::ShapeInfo& cell = element::info(each);
      std::vector<element::Facet>& entities = all[static_cast<std::size_t>(each)];
      if (cell.dimension > 1) {
        for (const auto& [a, b] : cell.edges) entities.push_back({element::Shape::line, {a, b}});
      }
      if (cell.dimension > 2) entities.insert(entities.end(), cell.facets.begin(), cell.facets.end());
      entities.push_back({each, std::vector<int>(cell.corners.size())});
      std::iota(entities.back().corners.begin(), entities.back().corners.end(), 0);
    }
    return all;
  }();
  return table[static_cast<std::size_t>(shape)];
}

int orientation(const element::Facet& entity, const ElementEntities& entities) {
  const int count = static_cast<int>(entity.corners.size());
  const auto vertex = [&](int corner) { return entities.storage[entity.corners[corner]]; };
  int lowest = 0;
  for (int corner = 1; corner < count; ++corner) {
    if (vertex(corner) < vertex(lowest)) lowest = corner;
  }
  const int before = lowest == 0 ? count - 1 : lowest - 1;
  const int after = lowest == count - 1 ? 0 : lowest + 1;
  return 2 * lowest + (vertex(before) < vertex(after) ? 1 : 0);
}

std::vector<NodeLayout::Places> places_by_orientation(element::Shape shape, int degree, const element::Facet& entity,
                                                      int inner) {
  const int count = static_cast<int>(entity.corners.size());
  std::vector<NodeLayout::Places> all;
  for (int turn = 0; turn < (element::info(entity.shape).dimension == 3 ? 1 : 2 * count); ++turn) {
    std::vector<int> nodes(element::node_count(shape, degree));
    std::iota(nodes.begin(), nodes.end(), 0);
    if (inner > 0 && (turn > 0 || entity.shape != shape)) {
      std::vector<int> corners(count);
      for (int i = 0; i < count; ++i) corners[i] = entity.corners[(turn / 2 + (turn % 2 == 0 ? i : count - i)) % count];
      nodes = element::nodes_of_entity(shape, degree, entity.shape, corners);
    }
    all.emplace_back(nodes.end() - inner, nodes.end());
  }
  return all;
}

ElementEntities corner_entities(const Element& element) {
  ElementEntities entities{element.shape};
  for (const Index vertex : element.nodes) entities.storage[entities.count++] = static_cast<std::int32_t>(vertex);
  return entities;
}

}  // namespace

Topology find_topology(const Mesh& mesh) {
  Topology topology;
  const Index vertices = std::ssize(mesh.points);
  const Index cells = element_count(mesh.cells);
  topology.edges = find_edges(mesh.cells, vertices);
  if (mesh.dimension == 3) topology.facets = find_facets(mesh.cells, vertices);
  const Index total = vertices + topology.edges.size() + topology.facets.size() + cells;
  if (total > std::numeric_limits<std::int32_t>::max()) {
    throw InputError(fmt::format(
        "the linear mesh has {} vertices, edges, faces and cells, and the limit is 2^31; curve it in parts", total));
  }
  topology.first_edge = static_cast<std::int32_t>(vertices);
  topology.first_facet = topology.first_edge + topology.edges.size();
  topology.first_cell = topology.first_facet + topology.facets.size();
  topology.shapes.assign(total, element::Shape::line);

  const Entities& facets = facets_of(topology);
  std::vector<Incidence> first_incidence(facets.size());
  for (auto cell = static_cast<std::int32_t>(cells) - 1; cell >= 0; --cell) {
    const element::Shape shape = element_at(mesh.cells, cell).shape;
    topology.shapes[topology.first_cell + cell] = shape;
    const std::vector<element::Facet>& facet_shapes = element::info(shape).facets;
    for (int local = 0; const std::int32_t facet : facets.of(cell)) {
      if (mesh.dimension == 3) topology.shapes[topology.first_facet + facet] = facet_shapes[local].shape;
      first_incidence[facet] = {cell, local++};
    }
  }
  for (Index face = 0; face < element_count(mesh.faces); ++face) {
    topology.cell_of_face.push_back(first_incidence.at(find_entity(facets, element_at(mesh.faces, face).nodes)));
  }
  return topology;
}

ElementEntities entities_of_cell(const Topology& topology, const Mesh& mesh, Index cell) {
  ElementEntities entities = corner_entities(element_at(mesh.cells, cell));
  for (const std::int32_t edge : topology.edges.of(cell))
    entities.storage[entities.count++] = topology.first_edge + edge;
  if (mesh.dimension == 3) {
    for (const std::int32_t facet : topology.facets.of(cell))
      entities.storage[entities.count++] = topology.first_facet + facet;
  }
  entities.storage[entities.count++] = topology.first_cell + static_cast<std::int32_t>(cell);
  return entities;
}

ElementEntities entities_of_face(const Topology& topology, const Mesh& mesh, Index face) {
  const Element own = element_at(mesh.faces, face);
  ElementEntities entities = corner_entities(own);
  for (const auto& [a, b] : element::info(own.shape).edges) {
    const std::array ends{own.nodes[a], own.nodes[b]};
    entities.storage[entities.count++] = topology.first_edge + find_entity(topology.edges, ends);
  }
  if (mesh.dimension == 3) {
    const Incidence incidence = topology.cell_of_face[face];
    entities.storage[entities.count++] = topology.first_facet + topology.facets.of(incidence.element)[incidence.local];
  }
  return entities;
}

NodeLayout node_layout(int degree) {
  NodeLayout layout{degree};
  for (const element::Shape shape : element::all_shapes)
    layout.inner[static_cast<std::size_t>(shape)] = element::inner_node_count(shape, degree);
  for (const element::Shape shape : element::all_shapes) {
    for (const element::Facet& entity : entity_shapes(shape)) {
      const int inner = layout.inner[static_cast<std::size_t>(entity.shape)];
      layout.places[static_cast<std::size_t>(shape)].push_back(places_by_orientation(shape, degree, entity, inner));
    }
  }
  return layout;
}

template <class Number>
void number_nodes(const NodeLayout& layout, const ElementEntities& entities, bool is_cell,
                  std::span<const Number> first, std::span<Number> nodes) {
  const std::vector<element::Facet>& shapes = entity_shapes(entities.shape);
  const auto& places = layout.places[static_cast<std::size_t>(entities.shape)];
  const int corners = entities.count - static_cast<int>(shapes.size());
  for (int corner = 0; corner < corners; ++corner) nodes[corner] = first[entities.storage[corner]];
  for (std::size_t k = 0; k < shapes.size(); ++k) {
    if (places[k].front().empty()) continue;
    const bool unshared = is_cell && k + 1 == shapes.size();
    Number next = first[entities.storage[corners + k]];
    for (const int place : places[k][unshared ? 0 : orientation(shapes[k], entities)]) {
      nodes[place] = next < 0 ? -1 : next++;
    }
  }
}
template void number_nodes(const NodeLayout&, const ElementEntities&, bool, std::span<const std::int32_t>,
                           std::span<std::int32_t>);
template void number_nodes(const NodeLayout&, const ElementEntities&, bool, std::span<const Index>, std::span<Index>);

std::vector<Index> first_global_nodes(const Topology& topology, const NodeLayout& layout) {
  std::vector<Index> first(topology.size() + 1);
  for (std::int32_t entity = 0; entity < topology.size(); ++entity) {
    first[entity + 1] = first[entity] + nodes_in_entity(topology, layout, entity);
  }
  return first;
}

}  // namespace curvet::mesh
