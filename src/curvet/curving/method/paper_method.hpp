#pragma once

#include "curvet/curving/solution.hpp"

namespace curvet::curving::inline method {

/// The method of Ruiz-Gironés and Roca: penalty steps with frozen targets, and degree continuation. Where it ends short
/// or poor, the mesh is repaired and solved afresh. Returns the best of these results. Collective.
Solution solve_as_in_paper(Run& run, std::unique_ptr<Discretisation> discretisation);

}  // namespace curvet::curving::inline method
