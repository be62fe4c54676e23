#pragma once

#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::element {

/// Points of the reference domain (see basis.hpp), and positive weights that sum to the cell's volume.
struct Quadrature {
  std::vector<Vec3> points;
  std::vector<double> weights;
};

/// Exact for polynomials of degree `exactness` in each factor of the shape. Needs start_runtime().
Quadrature gauss_rule(Shape shape, int exactness);

/// A rule that also sees the corners and the edge midpoints, where cells fold first.
Quadrature guarded_rule(Shape shape, int exactness);

}  // namespace curvet::element
