#pragma once

#include "curvet/mesh/stream.hpp"

/// All work on a 2D mesh is in x and y. One in another plane is turned there, and back as it is written.
namespace curvet::mesh {

/// The rotation that turns a 2D mesh into a plane z = constant, and leaves most of its cells the right way out. It is
/// the identity for a mesh that is level already, is not plane, or is 3D.
Rows plane_frame(const Mesh& mesh);

/// A rotation whose last row is this unit vector. It is exact if that is along an axis.
Rows frame_with_normal(Vec3 normal);

/// Turn the points and the periodic maps.
void turn_mesh(Mesh& mesh, const Rows& rotation);

/// Turn a mesh by its plane_frame(), which is returned.
Rows level(Mesh& mesh);

/// The same mesh as it was before level() gave `frame`.
MeshStream unlevelled(MeshStream mesh, const Rows& frame);

/// Whether a 2D mesh in this box lies in a plane z = constant.
bool is_level(const Box& box);

/// Whether a mesh that level() has been tried on is a surface in space.
bool is_surface(const Mesh& mesh);

/// Whether a mesh that is to be written is 2D, and not in a plane z = constant.
bool is_surface(const MeshStream& mesh);

}  // namespace curvet::mesh
