#pragma once

#include <filesystem>

#include "curvet/io/io.hpp"

/// One writer for each format. Each takes a mesh that the format can hold, with settled groups (grouping.hpp).
namespace curvet {

void write_msh(const std::filesystem::path& path, const MeshStream& mesh, const WriteOptions& options);

}  // namespace curvet
