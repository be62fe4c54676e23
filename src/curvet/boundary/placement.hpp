#pragma once

#include <mpi.h>

#include "curvet/boundary/common/boundary_mesh.hpp"

namespace curvet::boundary {

/// In choosing among CAD entities: the decades of misfit that a right angle counts as. From trials on real models.
inline constexpr double turn_weight = 2.5;

/// The place on the CAD under the middle of one face. Its entity is -1 if there is none near.
struct FaceProjection {
  cad::CadParameters parameters;
  double cosine = 0;       ///< Between the face's normal and the CAD's.
  double misfit = 0;       ///< The farthest of the face's vertices from the CAD.
  bool over_hole = false;  ///< The model ends round the face, and has nothing under it.
};

/// Where a boundary mesh, in the model's coordinates, touches the model.
struct Placement {
  std::vector<std::vector<cad::ClosestPoint>> closest_points;  ///< For each vertex, nearest first.
  std::vector<FaceProjection> projections;                     ///< For each face.
  std::vector<std::int8_t> facing;                             ///< As Boundary::facing.
};

/// Collective: the ranks share the work. Only rank 0 has the mesh and gets the result; the others know its dimension.
Placement place(MPI_Comm comm, const BoundaryMesh& boundary_mesh, const cad::Model& model);

}  // namespace curvet::boundary
