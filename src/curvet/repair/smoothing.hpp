#pragma once

#include "curvet/repair/stack_split.hpp"

namespace curvet::repair {

/// Which vertices of the boundary may slide along it.
enum class Sliding : std::uint8_t {
  none,
  feet,    ///< Those of the wall under the columns.
  others,  ///< All but a new column's foot, to make room for that.
};

struct Smoothed {
  Ids moved;           ///< Ascending.
  bool lifted = true;  ///< Every new column has reached the CAD.
  double quality = 1;  ///< Of the worst corner of a cell at a new column.
};

/// Make the linear wall follow the CAD more closely round these feet of columns. Columns slide along the CAD and turn
/// towards the normals of their faces, keeping their heights, and the vertices above them make room. New columns are
/// carried from the straight edges onto the CAD, as far as there is room. Every cell stays valid.
Smoothed smooth_columns(CostModel& costs, const Ids& feet, std::span<const NewColumn> new_columns,
                        Sliding sliding = Sliding::feet);

}  // namespace curvet::repair
