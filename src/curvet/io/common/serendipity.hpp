#pragma once

#include <vector>

#include "curvet/element/matrix.hpp"
#include "curvet/mesh/mesh.hpp"

/// Cells with nodes on their corners and edges only.
namespace curvet::io::inline common {

/// Takes the corner and edge nodes (columns) to all nodes of the complete cell (rows), by blending the edges. At
/// degree 2 this is exactly the shape of the 8-node quad, the 20-node hex, the 15-node prism and the 13-node pyramid.
element::Matrix blend_of_edges(element::Shape shape, int degree);

/// Add a point for each cell node that is -1. Cells that share a face share its new points.
void complete_cells(mesh::Mesh& mesh);

/// Faces whose nodes are -1 past the corners take them from a cell. Those that lie on no cell are removed.
void complete_faces(mesh::Mesh& mesh);

}  // namespace curvet::io::inline common
