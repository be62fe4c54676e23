#pragma once

#include "curvet/curving/nonlinear/schedule.hpp"
#include "curvet/curving/result/curved_mesh.hpp"
#include "curvet/curving/result/report.hpp"

namespace curvet::curving::inline result {

/// On rank 0, fill in the report's figures of the mesh, and the mesh's fields. `sags` are Sags::of_faces, unless all
/// cells bend. Collective.
void assess(const Problem& problem, const Iterate& iterate, const Convergence& convergence,
            std::span<const double> sags, Report& report, CurvedMesh& mesh);

}  // namespace curvet::curving::inline result
