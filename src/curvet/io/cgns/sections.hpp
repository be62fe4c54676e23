#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "curvet/io/cgns/tree.hpp"
#include "curvet/io/common/element_type.hpp"

namespace curvet::io::cgns {

/// An Elements_t node, with polygons and polyhedra turned into the standard shapes that they are.
struct Section {
  struct Entry {
    std::size_t start = 0;  ///< In `nodes`.
    std::int32_t group = mesh::no_group;
    std::uint8_t code = 0;  ///< See cgns_types.hpp.
    std::uint8_t size = 0;
  };

  std::string_view name;
  Index first = 1;           ///< The number of the first element.
  bool is_polygons = false;  ///< It then holds inner faces too, so its name is not that of a boundary.
  std::vector<Entry> entries;
  std::multimap<Index, std::int32_t> other_groups;  ///< By element number.
  std::vector<Index> nodes;                         ///< From 1, within the zone, in CGNS's order.

  [[nodiscard]] std::span<const Index> nodes_of(const Entry& entry) const {
    return std::span(nodes).subspan(entry.start, entry.size);
  }
};

/// The sections of an unstructured zone, by ascending number. `place` starts every message; `version` is the file's.
std::vector<Section> read_sections(const Node& zone, int dimension, double version, const std::string& place);

/// The section that holds an element, or null.
Section* find_section(std::span<Section> sections, Index number);

}  // namespace curvet::io::cgns
