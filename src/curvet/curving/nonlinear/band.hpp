#pragma once

#include <span>
#include <vector>

#include "curvet/curving/constraint/boundary_condition.hpp"

/// The band is the cells that bend. The others stay straight, and have no unknowns.
namespace curvet::curving::inline nonlinear {

/// Make the columns of layers move whole, and give periodic twins the same marks.
void complete_band(const mesh::Mesh& mesh, const mesh::Columns& columns, const boundary::Boundary& boundary,
                   fem::Band& band);

/// How far a linear boundary is from where its nodes must go, in the mesh's unit.
struct Sags {
  std::vector<double> of_faces;  ///< Of the worst node. Where that moves the corners anyway, it may be at degree 2.
  std::vector<double> of_vertices;
  std::vector<double> heights;  ///< For each vertex of the boundary: the least of the cells there.
  double tolerance = 0;
};

/// Collective, but only rank 0 needs the mesh and its boundary, and gets the result.
Sags measure_sags(MPI_Comm comm, const mesh::Mesh& mesh, Geometry geometry, int degree, double tolerance);

/// The faces that sag bend, and as many cells round them as take up that sag with little strain.
fem::Band band_round_faces(const mesh::Mesh& mesh, const fem::Connectivity& connectivity, const Sags& sags);

/// Unmark the vertices that stay.
void keep_moving_vertices(const fem::Band& band, std::vector<bool>& marked);

/// Add the marks of `more`.
void unite(fem::Band& band, const fem::Band& more);

}  // namespace curvet::curving::inline nonlinear
