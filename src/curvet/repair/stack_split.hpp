#pragma once

#include "curvet/repair/editing/cost_model.hpp"

namespace curvet::repair {

/// An edge of a wall that is to be split.
struct WallCut {
  std::array<Id, 2> edge;
  Constraint wall;             ///< What the wall's faces follow.
  bool cut_diagonals = false;  ///< As in find_sheet().
  double fraction = 0.5;       ///< Of the way along the edge, as in EditableMesh::along().
};

/// A column that a split has made.
struct NewColumn {
  Ids vertices;        ///< From its foot on the wall up.
  double stretch = 1;  ///< What would give it the height of the columns that it lies between.
};

/// Split an edge of a wall and every cell that stands on it, through stacks of any shape and alike on periodic sides.
/// The new vertices lie on the straight edges. Returns no column if the editable mesh is unchanged.
std::vector<NewColumn> split_through_stack(CostModel& costs, const WallCut& cut);

}  // namespace curvet::repair
