#pragma once

#include "curvet/curve/run.hpp"

namespace curvet {

/// The method of Ruiz-Gironés and Roca: penalty steps with frozen targets, and degree continuation. Where it ends short
/// or poor, the mesh is repaired and solved afresh. Returns the best of these results. Collective.
CurveResult curve_as_in_paper(Run& run, PlacedMesh linear);

}  // namespace curvet
