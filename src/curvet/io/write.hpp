#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// Writing mesh files. A suffix picks the format, in any case and with or without .gz. Nothing here is collective, and
/// every fault of a file or a path is an InputError that names it.
namespace curvet::io {

/// Refuse, before any work is done, what write_mesh() would refuse once `mesh` has been raised to `degree`.
void check_output(const std::filesystem::path& path, const mesh::MeshStream& stream, int degree,
                  const WriteOptions& options = {});

/// The file appears whole or not at all. Only bounded chunks of the mesh are held at a time.
Notes write_mesh(const std::filesystem::path& path, const mesh::MeshStream& mesh, const WriteOptions& options = {});

/// Whether the program that reads this file sees only the corners and edges of a cell, and blends those for the rest
/// (serendipity.hpp). That changes the cell's shape, so it must be proven valid again.
bool keeps_edges_only(const std::filesystem::path& path, const WriteOptions& options);

}  // namespace curvet::io
