#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// STL, as text or binary. Corners at the same place become one point, and each named solid a group.
namespace curvet::io::stl {

MeshFile read(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet::io::stl
