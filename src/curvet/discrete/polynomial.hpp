#pragma once

#include <span>
#include <vector>

#include "curvet/cad/geometry.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::discrete {

/// A curved line, triangle or quad.
struct Polynomial {
  element::Shape shape = element::Shape::line;
  int degree = 0;
  Vec3 origin;
  std::vector<Vec3> coefficients;  ///< Of (u - 1/2)^i (v - 1/2)^j, for each (i, j) of element::lattice().
};

/// Through equispaced nodes in Gmsh's order.
Polynomial interpolate(element::Shape shape, int degree, std::span<const Vec3> nodes);

cad::Jet jet_of(const Polynomial& polynomial, double u, double v = 0);

/// A value with its first two derivatives.
using Power = std::array<double, 3>;

/// Those of 1, x, x² and so on.
template <std::size_t Count>
std::array<Power, Count> powers_of(double x) {
  std::array<Power, Count> powers{Power{1, 0, 0}};
  for (std::size_t i = 1; i < Count; ++i) {
    const auto order = static_cast<double>(i);
    powers[i] = {x * powers[i - 1][0], order * powers[i - 1][0], order * powers[i - 1][1]};
  }
  return powers;
}

}  // namespace curvet::discrete
