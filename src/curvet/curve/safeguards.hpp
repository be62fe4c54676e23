#pragma once

#include "curvet/curve/problem.hpp"
#include "curvet/quality/validity.hpp"

/// What the penalty method does between its steps when cells resist. Every function here is collective.
namespace curvet {

inline constexpr double max_stiffness = 100;  // the most weight that a cell gains for being poor

/// Cap the penalty of the nodes that it can bring no nearer without crushing a cell. Returns whether there were any.
bool hold_stuck_nodes(const Problem& problem, const Evaluation& at, Condition& condition, double penalty);

/// Lift the cap from the nodes that have since come much nearer after all. Returns whether there were any.
bool release_nodes(const Problem& problem, Condition& condition);

/// Give the cells in these lanes much more weight. Returns whether any could take more.
bool stiffen_cells(Body& body, std::span<const std::int32_t> lanes);

/// The pull on a node, as a stress. It settles as the penalty grows if the node can arrive, and grows if not.
inline double stress_on(const Tie& tie, double penalty) { return tie.strength(penalty) * tie.gap / tie.size; }

/// Whether a cell is poor for a mesh that will end at this degree, and may gain more weight. Not collective.
bool can_stiffen(const Body& body, int degree, const Evaluation& at, std::int32_t lane);

/// Give more weight to those of these cells that are poor: a mean over the volume hardly notices a small cell.
/// Returns whether there were any. For one rank.
bool stiffen_poor_cells(Body& body, int degree, const Evaluation& at, std::span<const std::int32_t> lanes);

/// Close the last rounding-sized gaps, if the mesh is then still proven valid.
void snap_to_targets(const Problem& problem, const Prover& prover, Iterate& iterate);

}  // namespace curvet
