#pragma once

#include <filesystem>
#include <string>

#include "curvet/io/common/mesh_file.hpp"
#include "curvet/io/tree/node.hpp"

/// A CGNS file is a tree in an ADF or HDF5 container. The CGNS library reads the container; its upper layer refuses
/// files newer than itself, so we give the tree its meaning ourselves.
namespace curvet::io::cgns {

using tree::Node;

/// The parts of the file that describe the mesh, for tree::unpack(). `file` is the name for messages.
std::string pack_tree(const std::filesystem::path& path, const std::string& file);

MeshFile mesh_of_tree(const std::string& file, const Node& root);

}  // namespace curvet::io::cgns
