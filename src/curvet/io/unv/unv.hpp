#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// I-DEAS universal files, as Salome and others write them.
namespace curvet::io::unv {

MeshFile read(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet::io::unv
