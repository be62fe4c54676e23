#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// The distinct edges, or the distinct facets, of a set of elements. They are numbered in the order of their sorted
/// corners, so the numbers do not depend on the order of the elements.
struct Entities {
  /// Each entity's corners, ascending, then -1. A quad has only its lowest three here: they identify it.
  std::vector<std::array<std::int32_t, 3>> corners;
  std::vector<std::int32_t> first;        ///< For each point, and one more: the first entity whose lowest corner it is.
  std::vector<std::int32_t> starts;       ///< For each element, and one more: where its entities start in of_elements.
  std::vector<std::int32_t> of_elements;  ///< In the order of ShapeInfo::edges or ShapeInfo::facets.

  [[nodiscard]] std::int32_t size() const { return static_cast<std::int32_t>(corners.size()); }
  [[nodiscard]] std::span<const std::int32_t> of(Index element) const {
    return std::span(of_elements).subspan(starts[element], starts[element + 1] - starts[element]);
  }
};

/// Both throw InputError if the mesh is too large for 32-bit entity numbers.
Entities find_edges(std::span<const Block> blocks, Index point_count);
Entities find_facets(std::span<const Block> blocks, Index point_count);

/// The entity with these corners, in any order, or -1.
std::int32_t find_entity(const Entities& entities, std::span<const Index> corners);

/// One use of an entity: the element, and the place among that element's edges or facets.
struct Incidence {
  std::int32_t element;
  std::int32_t local;
};

/// For each entity or point, the elements that use it, ascending.
struct Adjacency {
  std::vector<std::int32_t> starts;
  std::vector<Incidence> incidences;

  [[nodiscard]] std::span<const Incidence> of(Index entity) const {
    return std::span(incidences).subspan(starts[entity], starts[entity + 1] - starts[entity]);
  }
};

Adjacency find_adjacency(const Entities& entities);
Adjacency find_corner_adjacency(std::span<const Block> blocks, Index point_count);

/// The corners of one facet of a cell, wound outwards.
struct FacetCorners {
  element::Shape shape;
  std::array<Index, 4> storage;

  [[nodiscard]] std::span<const Index> corners() const {
    return std::span(storage).first(element::corner_count(shape));
  }
};
FacetCorners facet_of(const Element& cell, int facet);

}  // namespace curvet::mesh
