#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// VTK's unstructured grid, in one file or in several.
namespace curvet::io::vtu {

inline constexpr const char* nodes_of_link = "periodic nodes ";
/// Starts the name of the field that lists a set.
inline constexpr const char* nodes_of_set = "nodes of ";

/// From XML: an unstructured grid, or the index of one in several files.
MeshFile read(const std::filesystem::path& path, std::string bytes);
/// From the older .vtk format: an unstructured or structured grid, or polygons.
MeshFile read_legacy(const std::filesystem::path& path, std::string bytes);

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);
void write_parallel(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::vtu
