#pragma once

#include <span>
#include <vector>

#include "curvet/element/jacobian.hpp"
#include "curvet/element/quadrature.hpp"

/// The energy of kernels.hpp for one cell, written plainly. The tests hold the vector kernels against it; the
/// assembled solvers and `curvet check` use it too.
namespace curvet::energy {

struct PlainRule {
  int dimension;
  std::vector<double> weights;
  element::Matrix curved;    ///< basis_gradients at the cell's degree
  element::Matrix straight;  ///< and at degree 1
};

PlainRule plain_rule(element::Shape shape, int degree, const element::Quadrature& quadrature);

struct PlainMeasures {
  double distortion = 0;  ///< The mean of η². Infinite if the cell is inverted at a point.
  double straight_volume = 0;
  double volume = 0;
};

PlainMeasures plain_measures(const PlainRule& rule, std::span<const Vec3> corners, std::span<const Vec3> nodes);

struct PlainEnergy {
  double value = 0;
  std::vector<Vec3> gradient;
};

PlainEnergy plain_energy(const PlainRule& rule, std::span<const Vec3> corners, std::span<const Vec3> nodes,
                         double size_weight);

/// The weighted second derivative of the density at one point with respect to the reference gradient:
/// [coordinate][axis][coordinate][axis].
using PointHessian = std::array<std::array<element::Jacobian, 3>, 3>;

/// `curved` is the cell's Jacobian there.
PointHessian plain_hessian(const PlainRule& rule, int point, std::span<const Vec3> corners,
                           const element::Jacobian& curved, double size_weight);

/// The Hessian times `direction`.
std::vector<Vec3> plain_hessian_action(const PlainRule& rule, std::span<const Vec3> corners,
                                       std::span<const Vec3> nodes, double size_weight,
                                       std::span<const Vec3> direction);

}  // namespace curvet::energy
