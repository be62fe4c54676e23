#pragma once

#include "curvet/curvet.hpp"
#include "curvet/io/common/mesh_file.hpp"

/// Between the public arrays and our own meshes.
namespace curvet::api {

/// What messages call a mesh that came from no file.
inline constexpr const char* arrays_name = "mesh arrays";

/// As if read from a file. Throws InputError.
io::MeshFile read_arrays(const MeshArrays& arrays);

MeshArrays to_arrays(const mesh::MeshStream& stream);

}  // namespace curvet::api
