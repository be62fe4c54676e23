#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// Nastran's bulk data.
namespace curvet::io::nastran {

MeshFile read(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet::io::nastran
