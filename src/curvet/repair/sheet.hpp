#pragma once

#include <vector>

#include "curvet/repair/editing/cost_model.hpp"

namespace curvet::repair {

/// The edges that must be split with one edge of a wall: those above it in the layers, those across each quad from
/// one of these, and the periodic images of them all.
struct Sheet {
  struct Crossing {
    std::array<Id, 2> ends;  ///< Those on the same side of the sheet come first.
    int cut;                 ///< Its place in `cuts`.
  };

  /// One new vertex. Where a quad of a layer is two triangles, its diagonal shares the cut of the edge above it, so
  /// that no layer is halved in height.
  struct Cut {
    std::array<Id, 2> ends;  ///< Of the edge that it lies on.
    bool on_wall = false;
    int source = -1;  ///< The earlier cut whose periodic image it is,
    int pairing = -1;
  };

  std::vector<Crossing> crossings;  ///< From the wall up, with periodic images in the same order.
  std::vector<Cut> cuts;
  std::vector<std::array<int, 3>> pairs;  ///< A pairing, and the cuts that it leads from and to.
};

/// `wall` is what the wall's faces follow. Nothing if the sheet meets itself the wrong way round. With `cut_diagonals`
/// each diagonal gets a vertex of its own. The new column then has twice the layers, but its cells are valid however
/// twisted the stack is.
std::optional<Sheet> find_sheet(CostModel& costs, const std::array<Id, 2>& edge, const Constraint& wall,
                                bool cut_diagonals);

/// The edges of a cell or face that lie across its quads from `edge`, that one too, each with its ends in the same
/// order.
std::vector<std::array<Id, 2>> parallel_edges(const LinearElement& element, const std::array<Id, 2>& edge);

}  // namespace curvet::repair
