#pragma once

#include "curvet/curving/nonlinear/problem.hpp"

namespace curvet::curving::inline method {

/// The iterate's displacement, but with evenly spaced nodes on the gently curved faces that come near a bound on the
/// surface. There, nodes that have slid for the cells' sake make most of the error: even spacing gives a quadratic
/// interpolant another order of accuracy. Collective.
Field<double> with_even_nodes(const Problem& problem, const Iterate& iterate);

}  // namespace curvet::curving::inline method
