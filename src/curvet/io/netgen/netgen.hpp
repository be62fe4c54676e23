#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// Netgen's .vol files.
namespace curvet::io::netgen {

MeshFile read(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet::io::netgen
