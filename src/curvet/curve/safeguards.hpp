#pragma once

#include "curvet/curve/problem.hpp"
#include "curvet/quality/validity.hpp"

/// What the penalty method does between its steps when cells resist. Every function here is collective.
namespace curvet {

/// Cap the penalty of the nodes that it can bring no nearer without crushing a cell. Returns whether there were any.
bool hold_stuck_nodes(const Problem& problem, const Evaluation& at, Condition& condition, double penalty);

/// Give the cells in these lanes much more weight. Returns whether any could take more.
bool stiffen_cells(Body& body, std::span<const std::int32_t> lanes);

/// Give more weight to the cells of poor quality: a mean over the volume hardly notices a small cell. Returns
/// whether there were any.
bool stiffen_poor_cells(Problem& problem, const Evaluation& at);

/// Close the last rounding-sized gaps, if the mesh is then still proven valid.
void snap_to_targets(const Problem& problem, const Prover& prover, Iterate& iterate);

}  // namespace curvet
