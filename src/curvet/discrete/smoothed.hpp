#pragma once

#include "curvet/cad/model.hpp"
#include "curvet/discrete/facets.hpp"

namespace curvet::discrete {

/// Add the entities of the smooth surface through these facets to a model: as its `rebuilt` geometry, or else as that
/// of its file. `feature_angle` is in degrees.
void add_smoothed(cad::Model& model, Facets facets, double feature_angle, bool rebuilt);

}  // namespace curvet::discrete
