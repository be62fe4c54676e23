#pragma once

#include <filesystem>
#include <map>

#include "curvet/io/common/mesh_file.hpp"

/// AFLR3's UGRID, with names from a .mapbc file beside it.
namespace curvet::io::ugrid {

MeshFile read(const std::filesystem::path& path, std::string bytes);

/// The names in a .mapbc file, by face id.
std::map<int, std::string> parse_mapbc(const std::string& file, std::string_view text);

}  // namespace curvet::io::ugrid
