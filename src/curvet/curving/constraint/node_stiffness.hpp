#pragma once

#include <vector>

#include "curvet/energy/reference_geometry.hpp"

/// The scales that make penalties and tolerances mean the same at every node. Lengths are over L.
namespace curvet::curving::inline constraint {

/// How the cells resist a move of a boundary vertex. Thin layers move as one, so the vertex takes its column with it:
/// with φ the sum of the column's hat functions and w each cell's count, K = Σ w |∇φ|².
struct VertexStiffness {
  double stiffness = 0;  ///< K, shared among the column's boundary vertices.
  double width = 0;      ///< √(Σ w / K): the size of the cells, leaving out their thickness in a layer.
};

/// For each of the mesh's points; zeros off the boundary.
std::vector<VertexStiffness> boundary_stiffness(const mesh::Mesh& mesh, const mesh::Columns& columns, double length);

/// For each owned node, 1 / Σ 2 p² w / (h t) over its cells, of length h and thickness t. Times the gradient, this is
/// about the distance that the node would move if it were let go, with its layers. Collective.
std::vector<float> node_compliance(const energy::ReferenceGeometry& reference, const fem::DofMap& dofs);

}  // namespace curvet::curving::inline constraint
