#pragma once

#include <span>
#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::element {

/// The equispaced nodes of a complete Lagrange cell, in Gmsh's order, which is the order used everywhere in curvet:
/// corners, then the inner nodes of each edge, of each face and of the cell. Degrees 0 to 10.
const std::vector<Lattice>& lattice(Shape shape, int degree);

inline int node_count(Shape shape, int degree) { return static_cast<int>(lattice(shape, degree).size()); }

/// Those on the corners and edges.
inline int edge_node_count(Shape shape, int degree) {
  return corner_count(shape) + (degree - 1) * static_cast<int>(info(shape).edges.size());
}

/// The number of nodes that lie on no corner, edge or face of the shape.
int inner_node_count(Shape shape, int degree);

/// The node at a lattice point, or -1.
int node_at(Shape shape, int degree, const Lattice& point);

/// A node of a simplex is the mean of `degree` of its corners: how often it takes each one.
inline std::array<int, 4> corner_counts(const Lattice& point, int degree) {
  return {degree - point[0] - point[1] - point[2], point[0], point[1], point[2]};
}

/// The nodes' places in the reference domain (see ShapeInfo::factors).
std::vector<Vec3> reference_nodes(Shape shape, int degree);

/// The nodes of a line, triangle or quad (or of a turned copy of the cell) whose corners are the cell's `corners`.
/// Entry i is the cell's node at the entity's node i.
std::vector<int> nodes_of_entity(Shape shape, int degree, Shape entity, std::span<const int> corners);

}  // namespace curvet::element
