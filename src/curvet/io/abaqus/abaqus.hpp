#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// Abaqus and CalculiX input files.
namespace curvet::io::abaqus {

MeshFile read(const std::filesystem::path& path, std::string bytes);
void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::abaqus
