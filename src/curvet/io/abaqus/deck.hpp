#pragma once

#include <fmt/format.h>

#include <deque>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "curvet/io/common/element_type.hpp"
#include "curvet/io/stream/scanner.hpp"

/// What an Abaqus input file says about its mesh, with includes read and instances placed.
namespace curvet::io::abaqus {

/// Each instance numbers its own nodes and elements. In a Deck a label is the number plus this for each instance.
inline constexpr Index instance_stride = 10'000'000'000;

struct Element {
  Index label;
  ElementType type;
  std::size_t first_node;   ///< In Deck::connectivity.
  Index where;              ///< For Sources::place().
  std::string_view family;  ///< Its type in capitals, kept in Sources.
};

struct Set {
  std::string name;
  std::vector<Index> labels;
  bool has_section = false;  ///< A material is given to it.
  bool is_helper = false;    ///< The program that wrote the file made it for itself.
};

struct Surface {
  std::string name;
  std::vector<std::pair<Index, int>> facets;  ///< (element, face from 1); face 0 is the element itself.
};

struct Deck {
  std::vector<std::pair<Index, Vec3>> nodes;
  std::vector<Element> elements;
  std::vector<Index> connectivity;
  std::map<std::string, Set> node_sets;  ///< By name in lower case, which starts "instance." for a part's.
  std::map<std::string, Set> element_sets;
  std::vector<Surface> surfaces;
};

/// The texts of the file and of those that it includes.
struct Sources {
  static constexpr Index file_stride = Index{1} << 44;
  std::deque<std::string> texts;
  std::deque<Scanner> scanners;
  std::set<std::string> families;
  std::set<std::string> skipped_types;     ///< Of elements that are no part of a mesh, such as springs.
  std::set<std::string> skipped_keywords;  ///< Those that say nothing of the mesh.

  [[nodiscard]] std::string place(Index where) const {
    return scanners[where / file_stride].place(where % file_stride);
  }
};

Deck parse_deck(const std::filesystem::path& path, std::string bytes, Sources& sources);

/// Periodic nodes are written as two sets in matching order.
inline std::string periodic_set(std::size_t link, int side) {
  return fmt::format("periodic_{}_{}", link + 1, side == 0 ? "copies" : "sources");
}

/// The corners of the faces S1, S2 and so on.
inline const std::vector<std::vector<int>>& face_corners(element::Shape shape) {
  static const std::array<std::vector<std::vector<int>>, element::all_shapes.size()> table{
      {{},
       {{0, 1}, {1, 2}, {2, 0}},
       {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
       {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}},
       {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
       {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
       {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
  return table[static_cast<int>(shape)];
}

}  // namespace curvet::io::abaqus
