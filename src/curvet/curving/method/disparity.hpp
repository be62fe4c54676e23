#pragma once

#include "curvet/curving/nonlinear/problem.hpp"

namespace curvet::curving::inline method {

/// A displacement like the iterate's, in which the nodes of the faces that err most have slid along the CAD to where
/// those faces are truer to it. Sliding for distortion alone spaces nodes unevenly, and that costs an interpolant an
/// order of accuracy. After the disparity measure of Ruiz-Gironés, Sarrate and Roca. Vertices and periodic nodes stay.
/// Collective.
Field<double> lessen_surface_error(const Problem& problem, Iterate& iterate);

}  // namespace curvet::curving::inline method
