#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// Abaqus and CalculiX input files.
namespace curvet::io::abaqus {

MeshFile read(const std::filesystem::path& path, std::string bytes);
void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

/// A coordinate, as it will be read back.
double as_written(double value);

/// On the elements that cannot be written with a type of their own.
Notes family_notes(const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::abaqus
