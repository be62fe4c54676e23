#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// VTK's unstructured grid, in one file or in several.
namespace curvet::io::vtu {

inline constexpr const char* nodes_of_link = "periodic nodes ";
/// Starts the name of the field that lists a set.
inline constexpr const char* nodes_of_set = "nodes of ";

/// From XML: an unstructured grid, or the index of one in several files.
MeshFile read(const std::filesystem::path& path, std::string bytes);
/// The same, with a function that gives the bytes of each piece.
MeshFile read_files(const std::filesystem::path& path, std::string bytes,
                    const std::function<std::string(const std::filesystem::path&)>& load);
/// From the older .vtk format: an unstructured or structured grid, or polygons.
MeshFile read_legacy(const std::filesystem::path& path, std::string bytes);

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);
void write_parallel(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::vtu
