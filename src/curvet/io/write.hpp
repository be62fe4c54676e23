#pragma once

#include <filesystem>

#include "curvet/element/blends.hpp"
#include "curvet/io/common/mesh_file.hpp"

/// Writing mesh files. A suffix picks the format, in any case and with or without .gz. Nothing here is collective, and
/// every fault of a file or a path is an InputError that names it.
namespace curvet::io {

/// Refuse, before any work is done, what write_mesh() would refuse once `mesh` has been raised to `degree`.
void check_output(const std::filesystem::path& path, const mesh::MeshStream& stream, int degree,
                  const WriteOptions& options = {});

/// The file appears whole or not at all. Only bounded chunks of the mesh are held at a time.
Notes write_mesh(const std::filesystem::path& path, const mesh::MeshStream& given, const WriteOptions& options = {});

/// How the program that reads this file builds a cell. Unless that is complete, the cell must be proven valid again.
element::Building building_of(const std::filesystem::path& path, const WriteOptions& options);

}  // namespace curvet::io
