#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "curvet/element/shape.hpp"

namespace curvet::io::exodus {

/// The nodes of the complete quadratic element, as layout_of() takes them.
inline std::string_view words_for(element::Shape shape) {
  constexpr std::array<std::string_view, element::all_shapes.size()> words{
      "0 1 01",
      "0 1 2 01 12 20",
      "0 1 2 3 01 12 23 30 0123",
      "0 1 2 3 01 12 20 03 13 23",
      "0 1 2 3 4 5 01 12 20 03 14 25 34 45 53 0143 1254 2035",
      "0 1 2 3 4 01 12 23 30 04 14 24 34 0123",
      "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0374 1265 0154 2376"};
  return words[static_cast<int>(shape)];
}

/// The corners of each side, in the order of their numbers. A shell has its two faces before these.
inline const std::vector<std::vector<int>>& sides_of(element::Shape shape) {
  static const std::array<std::vector<std::vector<int>>, element::all_shapes.size()> sides{
      {{{0, 1}, {1, 0}},
       {{0, 1}, {1, 2}, {2, 0}},
       {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
       {{0, 1, 3}, {1, 2, 3}, {0, 3, 2}, {0, 2, 1}},
       {{0, 1, 4, 3}, {1, 2, 5, 4}, {0, 3, 5, 2}, {0, 2, 1}, {3, 4, 5}},
       {{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}, {0, 3, 2, 1}},
       {{0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {0, 4, 7, 3}, {0, 3, 2, 1}, {4, 5, 6, 7}}}};
  return sides[static_cast<int>(shape)];
}

}  // namespace curvet::io::exodus
