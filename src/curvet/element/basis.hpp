#pragma once

#include <span>

#include "curvet/base/vec3.hpp"
#include "curvet/element/matrix.hpp"
#include "curvet/element/shape.hpp"

/// Lagrange bases on the nodes of nodes.hpp. Points lie in the reference domain. For a pyramid that is the unit
/// cube, where (a, b, z) stands for (a (1 - z), b (1 - z), z); derivatives are along the pyramid's own axes. The
/// rational basis and its derivatives are then polynomials, with a limit from every direction at the apex.
namespace curvet::element {

/// One row for each point, one column for each node.
Matrix basis_values(Shape shape, int degree, std::span<const Vec3> points);

/// Row (point * dimension + axis) holds the derivatives along that axis.
Matrix basis_gradients(Shape shape, int degree, std::span<const Vec3> points);

/// Takes the nodal values at one degree to those at another.
Matrix interpolation(Shape shape, int from_degree, int to_degree);

/// The sum of weights[i] * points[i].
Vec3 combine(std::span<const double> weights, std::span<const Vec3> points);

}  // namespace curvet::element
