#pragma once

#include "curvet/curving/result/curved_mesh.hpp"
#include "curvet/curving/solution.hpp"

namespace curvet::curving {

struct CurveResult {
  CurvedMesh mesh;
  Report report;  ///< The same on every rank.
};

/// The stage: prove every cell valid once more, as it will be written, and measure the mesh. Report::converged says
/// whether it also lies on the model. The report lacks only the time and the memory. Collective.
CurveResult prove(const Run& run, const Solution& solution);

}  // namespace curvet::curving
