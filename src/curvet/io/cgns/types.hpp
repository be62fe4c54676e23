#pragma once

#include <algorithm>
#include <optional>

#include "curvet/io/common/element_type.hpp"

/// CGNS's numbers for element types (ElementType_t).
namespace curvet::io::cgns {

inline constexpr int node_type = 2;
inline constexpr int mixed_type = 20;
inline constexpr int ngon_type = 22;
inline constexpr int nface_type = 23;

/// Holds a group's id under its Family_t, since the standard has no place for one.
inline constexpr const char* id_descriptor = "GroupId";
inline constexpr const char* dimension_descriptor = "GroupDimension";  ///< Only for points and lines.

/// For each shape, its complete type at degree 1, then at each of the degrees 2 to 4 its types by Fill.
inline constexpr std::array<std::array<int, 10>, element::all_shapes.size()> codes{
    {{3, 4, 0, 0, 24, 0, 0, 40, 0, 0},
     {5, 6, 0, 0, 26, 0, 25, 42, 0, 41},
     {7, 9, 0, 8, 28, 0, 27, 44, 0, 43},
     {10, 11, 0, 0, 30, 0, 29, 47, 46, 45},
     {14, 16, 0, 15, 36, 35, 34, 53, 52, 51},
     {12, 13, 0, 21, 33, 32, 31, 50, 49, 48},
     {17, 19, 0, 18, 39, 38, 37, 56, 55, 54}}};

inline int code_of(element::Shape shape, int degree) {
  return codes[static_cast<int>(shape)].at(std::max(3 * degree - 5, 0));
}

inline std::optional<ElementType> type_of(std::int64_t code) {
  for (const element::Shape shape : element::all_shapes) {
    const auto& row = codes[static_cast<int>(shape)];
    const auto column = static_cast<int>(std::ranges::find(row, code) - row.begin());
    if (code == 0 || column == std::ssize(row)) continue;
    return column == 0 ? ElementType{shape} : ElementType{shape, (column + 5) / 3, static_cast<Fill>((column + 5) % 3)};
  }
  return std::nullopt;
}

}  // namespace curvet::io::cgns
