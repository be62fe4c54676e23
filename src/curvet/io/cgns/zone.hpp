#pragma once

#include <fmt/format.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "curvet/base/error.hpp"
#include "curvet/io/cgns/tree.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::cgns {

using Triple = std::array<Index, 3>;

/// A Zone_t node, and where its vertices lie among those of the whole file.
struct Zone {
  std::string_view file;
  const Node* node;
  const Node* base;
  bool structured;
  Triple sizes{1, 1, 1};  ///< Vertices along each index; an unstructured zone has one index.
  Index start = 0;        ///< The vertices of earlier zones.

  [[nodiscard]] Index vertices() const { return sizes[0] * sizes[1] * sizes[2]; }
  [[nodiscard]] Index tag(const Triple& at) const {
    return start + at[0] + sizes[0] * (at[1] - 1 + sizes[1] * (at[2] - 1));
  }
};

/// What starts every message about a zone.
inline std::string place(const Zone& zone) { return fmt::format("{}: zone {}", zone.file, excerpt(zone.node->name)); }

[[noreturn]] inline void fail(const Zone& zone, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", place(zone), cause));
}

inline std::vector<const Node*> grandchildren(const Node& node, std::string_view label) {
  std::vector<const Node*> found;
  for (const Node* parent : node.all(label)) {
    for (const Node& child : parent->children) found.push_back(&child);
  }
  return found;
}

}  // namespace curvet::io::cgns
