#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "curvet/io/common/mesh_file.hpp"

/// Fluent's mesh and case files, in text or binary.
namespace curvet::io::fluent {

MeshFile read(const std::filesystem::path& path, std::string bytes);

/// Whether a file starts as one of these does.
bool recognises(std::string_view bytes);

}  // namespace curvet::io::fluent
