#pragma once

#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/placement.hpp"

namespace curvet::boundary {

/// What governs one of the mesh's faces.
enum class Role : std::uint8_t {
  cad,    ///< It lies on the CAD.
  plane,  ///< It has no CAD, and is part of a flat region.
  bare,   ///< It has no CAD, and is not.
  free,   ///< It has no CAD, and either cells on both sides or a periodic partner on the CAD.
  held,   ///< The user holds its group still.
};

struct Roles {
  std::vector<Role> of_faces;
  std::vector<bool> lacks_cad;         ///< For each face, held or not.
  std::vector<std::int32_t> plane_of;  ///< For each face, its place in `planes`, or -1.
  std::vector<Plane> planes;
};

/// For each face. One that fits exactly is on the CAD, and one far from it is not. In between, its region decides: a
/// few faces of a far field or a symmetry plane always come near some CAD.
std::vector<bool> find_faces_without_cad(const BoundaryMesh& boundary_mesh,
                                         const std::vector<FaceProjection>& projections);

/// Throws InputError if a held group is unknown, or if the boundary mesh does not lie on the model.
Roles assign_roles(const mesh::Mesh& mesh, const BoundaryMesh& boundary_mesh, const cad::Model& model,
                   const Placement& placement, std::span<const PeriodicPair> periodic, const BoundaryOptions& options);

}  // namespace curvet::boundary
