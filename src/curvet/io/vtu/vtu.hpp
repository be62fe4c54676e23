#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// VTK's unstructured grid, in one file or in several.
namespace curvet::io::vtu {

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);
void write_parallel(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::vtu
