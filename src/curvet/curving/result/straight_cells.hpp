#pragma once

#include <span>
#include <vector>

#include "curvet/curving/nonlinear/problem.hpp"

namespace curvet::curving::inline result {

/// Fill in the Jacobian ratios of the part's own cells outside the band, and return their volume over Lⁿ. Collective.
double measure_straight_cells(const Problem& problem, std::span<double> jacobian);

/// On rank 0, for each cell of the whole mesh: whether it is of degree 1, to the rounding of its coordinates.
/// Collective.
std::vector<bool> find_straight_cells(const Problem& problem, const Iterate& iterate);

}  // namespace curvet::curving::inline result
