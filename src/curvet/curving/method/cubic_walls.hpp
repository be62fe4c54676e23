#pragma once

#include "curvet/curving/nonlinear/problem.hpp"

namespace curvet::curving::inline method {

/// A displacement whose wall nodes have slid along the CAD until each wall triangle under a thin cell is nearly a
/// cubic.
///
/// A tet that is built from its faces holds every cubic map, but not every one of a higher degree. Its inside then
/// strays by about the part of the wall that is above cubic, which may be thousands of times a layer's height.
/// Collective.
Field<double> slide_to_cubics(const Problem& problem, Iterate& iterate);

}  // namespace curvet::curving::inline method
