#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "curvet/io/common/mesh_file.hpp"

namespace curvet::io::vtu {

/// Every type of VTK's is read as this, which holds any count exactly.
using Values = std::vector<double>;

/// `width` bytes for each value. `kind` is 'i', 'u' or 'f'.
Values values_of(std::string_view bytes, char kind, int width, bool swapped);

/// An unstructured grid, as either form of file has it.
struct Piece {
  Values points;
  Values connectivity;
  Values ends;  ///< Of each cell's nodes.
  Values types;
  Values faces;  ///< For each polyhedron: its count of faces, and each one's count of nodes and nodes. If empty, they
                 ///< are its nodes.
  std::map<std::string, Values, std::less<>> cell_fields;
};

struct Grid {
  std::vector<Piece> pieces;
  std::vector<std::pair<std::string, Values>> fields;
  bool has_old_hexes = false;  ///< Before VTK 9, two edges of a Lagrange hex came the other way round.
};

/// Whether a field of cells marks ghosts, or has a name under which meshers keep their groups.
bool is_wanted(std::string_view field);

MeshFile mesh_of_grid(const std::string& file, const Grid& grid, std::string format);

}  // namespace curvet::io::vtu
