#pragma once

#include <array>

#include "curvet/element/shape.hpp"

namespace curvet::io::su2 {

/// VTK's numbers for the linear shapes. SU2 adds 100 for each further degree.
inline constexpr std::array<int, element::all_shapes.size()> linear_types{3, 5, 9, 10, 13, 14, 12};
inline constexpr int vertex_type = 1;

}  // namespace curvet::io::su2
