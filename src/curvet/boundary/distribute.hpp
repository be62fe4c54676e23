#pragma once

#include <span>

#include "curvet/boundary/boundary.hpp"

/// From rank 0, which alone has the whole mesh and its boundary, to the others. Both functions are collective.
namespace curvet::boundary {

/// Rank 0's corners, wires and surfaces, on every rank: enough to project onto them, but nothing of the mesh.
Boundary share_virtual_geometry(MPI_Comm comm, const Boundary& whole);

/// The same with the classifications of this rank's `part` of the mesh, whose faces have these `numbers` in the whole.
/// It has no periodic pairs.
Boundary boundary_of_part(MPI_Comm comm, const Boundary& whole, const mesh::Mesh& whole_mesh, const mesh::Mesh& part,
                          std::span<const std::int32_t> numbers);

}  // namespace curvet::boundary
