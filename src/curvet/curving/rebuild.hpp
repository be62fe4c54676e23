#pragma once

#include <mpi.h>

#include <functional>

#include "curvet/boundary/boundary.hpp"

namespace curvet::curving {

/// Classify a tidy mesh, after giving the model the walls that must come from the mesh itself: all of them if there is
/// no model, those of the groups in BoundaryOptions::rebuilt, and those that are bent in `curved` and have no CAD.
/// `curved` is the mesh as it was read, or empty. Collective, but only rank 0 has the meshes.
boundary::Boundary classify_with_rebuilt_walls(MPI_Comm comm, const mesh::Mesh& mesh, const mesh::Mesh& curved,
                                               cad::Model& model, const boundary::BoundaryOptions& options,
                                               double scale, const std::function<boundary::Boundary()>& classify);

}  // namespace curvet::curving
