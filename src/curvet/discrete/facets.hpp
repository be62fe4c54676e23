#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/mesh/entities.hpp"

/// Geometry that is made from facets: the walls of a mesh with no CAD, or a surface mesh as the model.
namespace curvet::discrete {

/// A line, a triangle or a quad.
struct Facet {
  std::array<std::int32_t, 4> storage{};
  std::int32_t count = 0;
  std::int32_t group = mesh::no_group;
  std::int32_t first_node = -1;  ///< In Facets::nodes, if it keeps a shape that was given.

  [[nodiscard]] std::span<const std::int32_t> corners() const { return std::span(storage).first(count); }
  /// Any number from 0 up counts round the facet.
  [[nodiscard]] std::int32_t corner(int i) const { return storage[i % count]; }
  [[nodiscard]] bool is_given() const { return first_node >= 0; }
  [[nodiscard]] element::Shape shape() const { return count == 4 ? element::Shape::quad : element::simplex(count - 1); }
};

/// What a geometry is made from.
struct Facets {
  std::vector<Vec3> points;
  std::vector<double> noise;  ///< For each point: how far the file's digits may have moved it.
  std::vector<Facet> faces;
  std::vector<Facet> lines;  ///< The boundary of a 2D mesh, or named edges of the faces.
  int degree = 1;
  std::vector<Vec3> nodes;  ///< Of each given shape, in Gmsh's order.
};
CURVET_MEMBERS(Facets, points, noise, faces, lines, degree, nodes)

/// Fill in Facets::noise, from the digits that the coordinates show.
void estimate_noise(Facets& facets);

inline Vec3 corner_of(const Facets& facets, const Facet& facet, int corner) {
  return facets.points[facet.corner(corner)];
}
Vec3 area_of(const Facets& facets, const Facet& face);
/// How far a face reaches from one of its sides. Side i runs from corner i to the next.
double width_of(const Facets& facets, const Facet& face, int side);

struct Topology {
  mesh::Entities edges;
  mesh::Adjacency edge_faces;
  mesh::Adjacency vertex_faces;
  std::vector<std::int8_t> senses;   ///< -1 for each face that is wound against the first of its sheet.
  std::vector<Vec3> normals;         ///< Of unit length, with those senses.
  std::vector<std::int32_t> sheets;  ///< That first face.
};

/// It puts the triangles first.
Topology connect(Facets& facets);

/// The face across a side, if there is just one and it can be wound alike.
std::optional<mesh::Incidence> across(const Facets& facets, const Topology& topology, const mesh::Incidence& side);

}  // namespace curvet::discrete
