#pragma once

#include "curvet/curving/solution.hpp"

namespace curvet::curving::inline method {

/// The stage: run the method that the options name. It may repair and partition again, and does so while the surface
/// misses a bound that the options set. Collective.
Solution solve(Run& run, std::unique_ptr<Discretisation> discretisation);

}  // namespace curvet::curving::inline method
