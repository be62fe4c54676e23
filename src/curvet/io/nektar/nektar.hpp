#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"
#include "curvet/mesh/stream.hpp"

/// Nektar++'s XML. Edges list their vertices, faces their edges and solids their faces. Curves give edges and faces
/// their shape.
namespace curvet::io::nektar {

MeshFile read(const std::filesystem::path& path, std::string bytes);

void write(const std::filesystem::path& path, const mesh::MeshStream& stream, const WriteOptions& options);

}  // namespace curvet::io::nektar
