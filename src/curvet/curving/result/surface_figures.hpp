#pragma once

#include <span>
#include <vector>

#include "curvet/curving/nonlinear/problem.hpp"
#include "curvet/curving/result/report.hpp"

/// The curved boundary's error between its nodes.
namespace curvet::curving::inline result {

/// Infinite where the options set none.
boundary::SurfaceError surface_bounds(const CurveOptions& options);

/// On rank 0, for each of the whole mesh's faces. Collective.
std::vector<boundary::SurfaceError> measure_surface(const Problem& problem, const Iterate& iterate);

/// Put the worst of these errors in the report and its groups. Faces that miss a bound become shortfalls.
void report_surface(const mesh::Mesh& linear, std::span<const boundary::SurfaceError> errors,
                    const CurveOptions& options, Report& report);

}  // namespace curvet::curving::inline result
