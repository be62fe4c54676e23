#pragma once

#include "curvet/repair/stack_split.hpp"

namespace curvet::repair {

struct Smoothed {
  Ids moved;           ///< Ascending.
  bool lifted = true;  ///< Every new column has reached the CAD.
};

/// Make the linear wall follow the CAD more closely round these feet of columns. Columns slide along the CAD and turn
/// towards the normals of their faces, keeping their heights, and the vertices above them make room. New columns are
/// carried from the straight edges onto the CAD, as far as there is room. Every cell stays valid. Without `slide_feet`,
/// each foot keeps its place on the CAD.
Smoothed smooth_columns(CostModel& costs, const Ids& feet, std::span<const NewColumn> new_columns,
                        bool slide_feet = true);

}  // namespace curvet::repair
