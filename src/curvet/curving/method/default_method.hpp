#pragma once

#include "curvet/curving/solution.hpp"

namespace curvet::curving::inline method {

/// Cells count alike, nodes slide, and hard cells are solved for and repaired locally. See docs/method.md. Collective.
Solution solve_with_sliding(Run& run, std::unique_ptr<Discretisation> present);

}  // namespace curvet::curving::inline method
