#pragma once

#include "curvet/curving/nonlinear/problem.hpp"

namespace curvet::curving::inline nonlinear {

/// Carry a displacement and the cells' weights over to a repaired mesh, at the same degree. Cells that repair has left
/// alone keep theirs. Round the others the displacement is scaled down until every cell is proven valid. Collective.
void remap(const Problem& old_problem, const Iterate& old_iterate, Problem& problem, Iterate& iterate);

}  // namespace curvet::curving::inline nonlinear
