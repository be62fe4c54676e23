#pragma once

#include <optional>
#include <span>

#include "curvet/curving/classify.hpp"

/// Repair, as a run uses it. Rank 0 does it, on the whole mesh. Every function here is collective.
namespace curvet::curving {

/// The stage: change the cells whose estimated quality is too low, and refine for any bound on the surface. A run that
/// resumes has had both.
ClassifiedMesh repair(Run& run, ClassifiedMesh linear);

/// The quality below which a cell of a mesh with so many is worth a repair after a solve. It is 0 once the rounds are
/// used up.
double quality_to_repair(const Run& run, Index cells);

/// A copy of the mesh, changed round these cells, or nothing if no change helps. It counts as a round of repair.
std::optional<ClassifiedMesh> repair_cells(Run& run, const ClassifiedMesh& linear, std::span<const Index> cells);

/// A copy of the mesh, refined where these errors of its faces miss the bounds or nearly do. Nothing if none can be.
std::optional<ClassifiedMesh> refine_missed(Run& run, const ClassifiedMesh& linear,
                                            std::span<const boundary::SurfaceError> errors);

/// A change in the worst quality that counts. The partition alone changes it by nearly as much.
inline constexpr double notable_quality_change = 0.01;

}  // namespace curvet::curving
