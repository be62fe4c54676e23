#pragma once

#include "curvet/curve/newton.hpp"

namespace curvet {

inline constexpr double settling_penalty = 1e3;  // the whole mesh's penalty rises no further while nodes slide
inline constexpr double settled_gap = 1e-3;      // over a face's size; nodes this near the CAD have stopped sliding
inline constexpr double near_gap = 0.02;         // the same; from this near, nodes may go straight to their targets

struct SpotChoice {
  std::span<const std::int32_t> crushed;  ///< Ascending lanes whose cells count as hard too.
  double most_cells = 1;                  ///< Do nothing if the spots have more than this part of the mesh.
};

/// Solve round the few cells that are poor or keep their nodes from the CAD, each spot by itself and on one rank.
/// There nodes slide whatever their penalty, which rises for each alone, and poor cells gain weight. `at` belongs to
/// the iterate. Returns whether there were any spots; if so, the caller must evaluate and project again. Collective.
bool settle_spots(Problem& problem, Iterate& iterate, const Evaluation& at, double penalty, const SpotChoice& choice);

}  // namespace curvet
