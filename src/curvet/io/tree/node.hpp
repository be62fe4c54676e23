#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "curvet/base/index.hpp"

/// CGNS, Exodus and MED files are trees of labelled arrays, in containers that a library reads.
namespace curvet::io::tree {

struct Node {
  std::string_view name;
  std::string_view label;
  std::string_view type;  ///< "I4", "I8", "R4", "R8", "C1" or "MT" for none.
  std::string_view data;  ///< In this machine's byte order.
  std::vector<Node> children;

  /// The first child with this name, or with this label if it ends in "_t"; or null.
  [[nodiscard]] const Node* child(std::string_view name_or_label) const;
  [[nodiscard]] std::vector<const Node*> all(std::string_view wanted_label) const;

  /// Each is empty if the data is of another kind, or there is no such child.
  [[nodiscard]] std::vector<Index> integers() const;
  [[nodiscard]] std::vector<double> reals() const;
  [[nodiscard]] std::string_view text() const;
  [[nodiscard]] std::vector<Index> integers_of(std::string_view name_or_label) const;
  [[nodiscard]] std::string_view text_of(std::string_view name_or_label) const;

  /// The data as rows of `width` characters.
  [[nodiscard]] std::vector<std::string_view> names(std::size_t width) const;
};

inline constexpr int deepest = 10;

/// From what a Packer wrote. The result refers to `packed`.
Node unpack(const std::string& file, std::string_view packed);

}  // namespace curvet::io::tree
