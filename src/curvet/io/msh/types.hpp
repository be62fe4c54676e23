#pragma once

#include <optional>

#include "curvet/io/common/element_type.hpp"

/// Gmsh's numbers for element types.
namespace curvet::io::msh {

inline constexpr int msh_point = 15;

/// A row for each shape, and a column for each degree from 1.
using MshTypes = std::array<std::array<int, 10>, element::all_shapes.size()>;

inline constexpr MshTypes msh_complete{{{1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
                                        {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
                                        {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
                                        {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
                                        {6, 13, 90, 91, 106, 107, 108, 109, 110},
                                        {7, 14, 118, 119, 120, 121, 122, 123, 124},
                                        {5, 12, 92, 93, 94, 95, 96, 97, 98}}};

inline constexpr MshTypes msh_edges_only{{{},
                                          {0, 0, 20, 22, 24, 52, 53, 54, 55, 56},
                                          {0, 16, 39, 40, 41, 57, 58, 59, 60, 61},
                                          {0, 0, 137, 32, 33, 79, 80, 81, 82, 83},
                                          {0, 18, 111, 112, 113, 114, 115, 116, 117},
                                          {0, 19, 125, 126, 127, 128, 129, 130, 131},
                                          {0, 17, 99, 100, 101, 102, 103, 104, 105}}};

/// 0 if Gmsh has no such type.
inline int msh_type(const ElementType& type) {
  return (type.fill == Fill::edges ? msh_edges_only : msh_complete)[static_cast<int>(type.shape)].at(type.degree - 1);
}

inline std::optional<ElementType> from_msh_type(int code) {
  for (int degree = 1; code > 0 && degree <= 10; ++degree) {
    for (const element::Shape shape : element::all_shapes) {
      for (const Fill fill : {Fill::complete, Fill::edges}) {
        if (msh_type({shape, degree, fill}) == code) return ElementType{shape, degree, fill};
      }
    }
  }
  return std::nullopt;
}

}  // namespace curvet::io::msh
