#pragma once

#include <span>

#include "curvet/base/vec3.hpp"
#include "curvet/element/bernstein.hpp"

/// Bounds on a cell's Jacobian determinant that hold over the whole cell. The determinant is formed exactly, as a
/// polynomial in Bernstein form, and the cell is bisected until its sign is decided. A pyramid's determinant is a
/// polynomial on the cube that collapses onto it. `nodes` are those of a complete Lagrange cell, in Gmsh's order.
namespace curvet::quality {

/// Whether det J is proven to exceed `margin` times its typical value in the cell, everywhere.
bool proven_valid(element::Shape shape, int degree, std::span<const Vec3> nodes, double margin = 0);

/// Bounds on the least det J, which are narrower than `tolerance` times its typical value.
element::Interval least_determinant(element::Shape shape, int degree, std::span<const Vec3> nodes, double tolerance);

/// A lower bound on min det J / max det J, within about 0.001. It is positive exactly if the cell is proven valid.
double jacobian_ratio(element::Shape shape, int degree, std::span<const Vec3> nodes);

/// Whether that ratio is proven to exceed `level`. This is much quicker than finding it.
bool ratio_exceeds(element::Shape shape, int degree, std::span<const Vec3> nodes, double level);

}  // namespace curvet::quality
