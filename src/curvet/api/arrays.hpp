#pragma once

#include "curvet/curvet.hpp"
#include "curvet/io/io.hpp"

/// Between the public arrays and our own meshes.
namespace curvet {

/// What messages call a mesh that came from no file.
inline constexpr const char* arrays_name = "mesh arrays";

/// As if read from a file. Throws InputError.
MeshFile read_arrays(const MeshArrays& arrays);

MeshArrays to_arrays(const MeshStream& stream);

}  // namespace curvet
