#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// CGNS, in ADF or HDF5.
namespace curvet::io::cgns {

MeshFile read(const std::filesystem::path& path, std::string bytes);
void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::cgns
