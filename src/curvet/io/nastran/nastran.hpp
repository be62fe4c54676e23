#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// Nastran's bulk data.
namespace curvet::io::nastran {

MeshFile read(const std::filesystem::path& path, std::string bytes);

/// The same, with a function that gives the bytes of each included file.
using Load = std::function<std::string(const std::filesystem::path&)>;
MeshFile read_files(const std::filesystem::path& path, std::string bytes, const Load& load);

}  // namespace curvet::io::nastran
