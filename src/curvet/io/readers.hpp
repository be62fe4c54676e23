#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/io.hpp"

/// One reader for each format. Each takes the file's bytes; the path names it in messages and finds its neighbours.
namespace curvet {

MeshFile read_msh(const std::filesystem::path& path, std::string bytes);
MeshFile read_medit(const std::filesystem::path& path, std::string bytes);

}  // namespace curvet
