#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// Plot3D grids. They state neither their layout nor their encoding, so the one that accounts for the whole file is
/// taken.
namespace curvet::io::plot3d {

MeshFile read(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet::io::plot3d
