#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "curvet/io/common/mesh_file.hpp"

/// OpenFOAM's polyMesh, which is a folder of files.
namespace curvet::io::openfoam {

/// Whether the path is a case's folder, a folder within that holds its mesh, or the empty file NAME.foam in the case.
bool recognises(const std::filesystem::path& path);

MeshFile read(const std::filesystem::path& path);

/// `load` gives the bytes of a file of the polyMesh by its name, or nothing if there is none.
MeshFile read_files(const std::filesystem::path& folder,
                    const std::function<std::optional<std::string>(const std::string&)>& load);

}  // namespace curvet::io::openfoam
