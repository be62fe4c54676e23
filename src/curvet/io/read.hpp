#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// Reading mesh files. A suffix picks the format, in any case and with or without .gz. Nothing here is collective, and
/// every fault of a file or a path is an InputError that names it.
namespace curvet::io {

/// The mesh as the file has it, at any degree: cells are not turned and no face is added. Incomplete cells gain the
/// nodes that they lack, and keep their shape.
MeshFile read_mesh_file(const std::filesystem::path& path);
mesh::Mesh read_mesh(const std::filesystem::path& path);

/// Whether the suffix is that of a mesh format that can be read.
bool is_mesh_path(const std::filesystem::path& path);

}  // namespace curvet::io
