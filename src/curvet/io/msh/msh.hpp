#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// Gmsh's MSH.
namespace curvet::io::msh {

MeshFile read(const std::filesystem::path& path, std::string bytes);
void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::msh
