#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"
#include "curvet/io/tree/node.hpp"

/// Salome's MED, which is a set of conventions for HDF5. Its own library reads only files of about its own age.
namespace curvet::io::med {

MeshFile read(const std::filesystem::path& path, std::string bytes);

/// The groups that describe meshes, for tree::unpack(). Members have the label "member", and an attribute is a child
/// whose name starts with '@'.
std::string pack_tree(const std::string& file, std::string& bytes);
MeshFile mesh_of_tree(const std::string& file, const tree::Node& root);

}  // namespace curvet::io::med
