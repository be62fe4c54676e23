#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "curvet/io/io.hpp"

/// One reader for each format. Each takes the file's bytes; the path names it in messages and finds its neighbours.
namespace curvet {

MeshFile read_msh(const std::filesystem::path& path, std::string bytes);
MeshFile read_medit(const std::filesystem::path& path, std::string bytes);
MeshFile read_su2(const std::filesystem::path& path, std::string bytes);
MeshFile read_ugrid(const std::filesystem::path& path, std::string bytes);
MeshFile read_abaqus(const std::filesystem::path& path, std::string bytes);
MeshFile read_cgns(const std::filesystem::path& path, std::string bytes);

/// A file does not state its code page, so say so if the one at `path` gave a name that is not UTF-8.
void note_guessed_names(MeshFile& file, const std::filesystem::path& path);

/// The names in a .mapbc file, by face id.
std::map<int, std::string> parse_mapbc(const std::string& file, std::string_view text);

}  // namespace curvet
