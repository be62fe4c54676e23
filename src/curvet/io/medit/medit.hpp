#pragma once

#include <filesystem>

#include "curvet/io/common/mesh_file.hpp"

/// Medit, as text or binary.
namespace curvet::io::medit {

MeshFile read(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet::io::medit
