#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "curvet/io/common/mesh_file.hpp"

/// A CGNS file is a tree of labelled arrays in an ADF or HDF5 container. The CGNS library reads the container; its
/// upper layer refuses files newer than itself, so we give the tree its meaning ourselves.
namespace curvet::io::cgns {

struct Node {
  std::string_view name;
  std::string_view label;
  std::string_view type;  ///< "I4", "I8", "R4", "R8", "C1" or "MT" for none.
  std::string_view data;  ///< In this machine's byte order.
  std::vector<Node> children;

  /// The first child with this name, or with this label; or null.
  [[nodiscard]] const Node* child(std::string_view name_or_label) const;
  [[nodiscard]] std::vector<const Node*> all(std::string_view wanted_label) const;

  /// Each is empty if the data is of another kind.
  [[nodiscard]] std::vector<Index> integers() const;
  [[nodiscard]] std::vector<double> reals() const;
  [[nodiscard]] std::string_view text() const;
  [[nodiscard]] std::string_view text_of(std::string_view name_or_label) const;
};

/// The parts of the file that describe the mesh, packed: for each node its name, label, type and data, each after its
/// length, and then the count of its children. The libraries crash or loop on some damaged files, so a child process
/// runs them. `file` is the name for messages.
std::string pack_tree(const std::filesystem::path& path, const std::string& file);

/// The result refers to `packed`.
Node unpack_tree(const std::string& file, std::string_view packed);

MeshFile mesh_of_tree(const std::string& file, const Node& root);

}  // namespace curvet::io::cgns
