#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/base/affine.hpp"

namespace curvet::discrete {

/// The surface round one vertex, as z = P(x, y) + z (a x + b y + c z) for a quartic P. The last terms make it exact
/// on spheres, cylinders and cones, and let it follow a nose that turns far within a few faces.
struct LocalFit {
  static constexpr int terms = 17;
  Vec3 origin;
  Rows axes;  ///< Their lengths make x, y and z about 1 at the vertex's neighbours, however stretched the faces.
  std::array<double, terms> coefficients{};
  double trust = 1;  ///< Its weight against other fits: more where the vertices are simple to fit.
};

/// A function that is zero on the surface, and near it about the signed distance.
struct Level {
  double value = 0;
  Vec3 gradient;
  Rows hessian{};
};

void add_level(const LocalFit& fit, const Vec3& point, double weight, Level& sum);

/// What a fit is made from.
struct Stencil {
  Vec3 origin;
  Vec3 normal;                ///< A rough one.
  std::vector<Vec3> offsets;  ///< Of other vertices.
  std::size_t near = 0;       ///< The first so many share a face with the origin.
  double noise = 0;
};

/// It passes through the origin, and nearer to near vertices than to far ones. Terms that the vertices do not fix
/// come out small. A `plain` fit is a paraboloid.
LocalFit fit_locally(const Stencil& stencil, bool plain);

}  // namespace curvet::discrete
