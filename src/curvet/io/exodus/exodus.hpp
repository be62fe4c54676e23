#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "curvet/io/common/mesh_file.hpp"
#include "curvet/io/tree/node.hpp"
#include "curvet/mesh/stream.hpp"

/// Exodus II, which is a set of conventions for netCDF.
namespace curvet::io::exodus {

/// Whether a file starts as netCDF does.
bool recognises(std::string_view bytes);

MeshFile read(const std::filesystem::path& path, std::string bytes);

/// The variables that describe the mesh, for tree::unpack(). Each has the children "shape" and "elem_type".
std::string pack_tree(const std::string& file, std::string& bytes);
MeshFile mesh_of_tree(const std::string& file, const tree::Node& root);

void write(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options);

/// What write() changes.
Notes notes_on(const mesh::MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet::io::exodus
