#pragma once

#include "curvet/boundary/boundary_mesh.hpp"

namespace curvet::boundary {

/// How far a vertex whose faces have this size may lie from the CAD that it was meant to be on.
inline double tolerance_of(const BoundaryMesh& boundary_mesh, double size) {
  constexpr double of_size = 0.1;       // a mesh made on a faceted copy of the model is within this
  constexpr double of_diagonal = 0.01;  // or a coarse far field would reach other parts
  return std::min(of_size * size, of_diagonal * boundary_mesh.diagonal);
}

/// The shift that lays a flat model in the plane of a 2D mesh. Zero for any other.
Vec3 shift_for(const BoundaryMesh& boundary_mesh, const cad::Model& model, double scale);

/// The mesh length of one CAD unit: the ratio of two units at which most of the boundary mesh lies on the model, or any
/// other ratio at which all of it does. 1 if nothing fits.
double find_scale(const BoundaryMesh& boundary_mesh, const cad::Model& model);

}  // namespace curvet::boundary
