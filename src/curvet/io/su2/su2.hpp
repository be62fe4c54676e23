#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// SU2's own format.
namespace curvet::io::su2 {

MeshFile read(const std::filesystem::path& path, std::string bytes);
void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::su2
