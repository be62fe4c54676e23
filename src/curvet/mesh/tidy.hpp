#pragma once

#include <string_view>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// What tidy() changed.
struct TidyCounts {
  int degree_read = 1;        ///< Above 1, the mesh was curved already and only its corners were kept.
  Index cells_turned = 0;     ///< Cells that were inside out.
  Index cells_collapsed = 0;  ///< Cells with repeated corners that are now the simpler shape they stood for.
  Index cells_dropped = 0;    ///< Second copies of a cell.
  Index faces_added = 0;      ///< Boundary faces that were missing or in no group.
  Index faces_dropped = 0;    ///< Second copies of a face, and faces of no cell.
  Index points_dropped = 0;   ///< Points that are no corner of a cell.
};

/// Make a mesh as it was read into a tidy one:
/// - it has degree 1, and every point is the corner of a cell;
/// - every cell is there once, with a positive Jacobian at each corner, and lies across each facet from its neighbour;
/// - every boundary face is in `faces` once, wound outwards and in a group; missing ones follow, in a new group;
/// - inner faces that were listed are there once, wound as they were;
/// - shells beside the cells are attachments;
/// - in 2D, z is constant; but a surface mesh keeps its places and the winding of its cells, and may branch.
/// Points, cells and faces keep their order. Throws InputError, naming `file_name`, if the mesh is empty, tangled or
/// flat.
TidyCounts tidy(Mesh& mesh, std::string_view file_name);

/// Lower the degree to 1. The points and their numbers stay as they are.
void keep_corners(Mesh& mesh);

/// Only what tidy() does to points and faces, for the corners of a curved mesh. Those of a valid cell may be tangled.
void tidy_faces(Mesh& mesh);

/// Remove the points that no cell uses, and their periodic pairs. Returns each old point's new place, or -1.
std::vector<Index> drop_unused_points(Mesh& mesh);

/// For a message: "tet 12 at (0.5, 1, 0), hex 3 at (2, 0, 1) and 40 more". Cells count from 1 within their shape.
std::string name_cells(const Mesh& mesh, std::span<const Index> cells);

}  // namespace curvet::mesh
