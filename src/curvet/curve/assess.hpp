#pragma once

#include "curvet/curve/curved_mesh.hpp"
#include "curvet/curve/schedule.hpp"

namespace curvet {

/// Fill in the report's figures of the mesh, and the mesh's fields. Collective.
void assess(const Problem& problem, const Iterate& iterate, const Ending& ending, Report& report, CurvedMesh& mesh);

}  // namespace curvet
