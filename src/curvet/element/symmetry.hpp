#pragma once

#include <span>
#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/matrix.hpp"
#include "curvet/element/shape.hpp"

/// A tet has three half turns, about the lines that join the midpoints of opposite edges. Sums and differences over
/// the points that they exchange split a table of derivatives into four blocks, as even and odd parts do on a line.
namespace curvet::element {

/// Places in a list of points: one, two or four.
using Orbit = std::vector<int>;

/// On other shapes, and where a turn leaves the list, each point is an orbit of its own.
std::vector<Orbit> half_turn_orbits(Shape shape, std::span<const Vec3> points);

/// Hadamard's matrix on each orbit, over the orbit's size to this power: 0.5 makes it orthogonal, and 1 makes it the
/// inverse of the plain sums and differences.
Matrix orbit_sums(std::span<const Orbit> orbits, double power);

/// A row for each direction that the kernels differentiate along. On a tet these are the turns' axes, and otherwise
/// the reference axes. The determinant is 1.
Matrix derivative_axes(Shape shape);

}  // namespace curvet::element
