#pragma once

#include "curvet/curve/run.hpp"

namespace curvet {

/// Cells count alike, nodes slide, and hard cells are solved for and repaired locally. See docs/method.md. Collective.
CurveResult curve_with_sliding(Run& run, PlacedMesh linear);

}  // namespace curvet
