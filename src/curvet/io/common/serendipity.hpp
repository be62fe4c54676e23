#pragma once

#include <vector>

#include "curvet/element/matrix.hpp"
#include "curvet/io/common/element_type.hpp"
#include "curvet/mesh/mesh.hpp"

/// Cells with nodes on their corners and edges only.
namespace curvet::io::inline common {

/// Takes the nodes of a line, triangle or quad of this type to those of a complete one of `degree`.
element::Matrix raising(const ElementType& type, int degree);

/// Add a point for each cell node that is -1. Cells that share a face share its new points.
void complete_cells(mesh::Mesh& mesh);

/// Faces whose nodes are -1 past the corners take them from a cell. Those that lie on no cell are removed.
void complete_faces(mesh::Mesh& mesh);

}  // namespace curvet::io::inline common
