#pragma once

#include <algorithm>

#include "curvet/element/matrix.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::element {

/// How a solver builds a cell from our nodes.
enum class Building : std::uint8_t {
  complete,
  from_edges,
  from_bent_edges,  ///< The same, but an edge that hardly bends is taken as straight.
  from_faces,
  base_alone  ///< Only the base of a tet or a pyramid is written, as a cell of a surface mesh.
};

/// Takes the corner and edge nodes (columns) to all nodes of the complete cell (rows), by blending the edges. At
/// degree 2 this is exactly the shape of the 8-node quad, the 20-node hex, the 15-node prism and the 13-node pyramid.
Matrix blend_of_edges(Shape shape, int degree);

/// The Jacobi polynomial, on [-1, 1].
double jacobi(int degree, double alpha, double beta, double x);

/// Takes the nodes on a cell's boundary (columns) to those of the cell of `to_degree` (rows) that has the same
/// boundary, and no inner modes in Karniadakis and Sherwin's basis. That is how Nektar++ builds a cell. Its coordinates
/// collapse at the last corners of a simplex, and at corners 2 and 5 of a prism.
Matrix blend_of_faces(Shape shape, int degree, int to_degree);

/// The degree that holds that cell exactly.
inline int degree_of_blend(Shape shape, int degree) {
  return shape == Shape::pyramid ? std::max(degree, 2 * degree - 2) : degree;
}

}  // namespace curvet::element
