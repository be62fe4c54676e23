#include "curvet/element/symmetry.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace curvet::element {
namespace {

/// Turn k swaps the barycentric coordinates i and i ^ k.
Vec3 half_turned(const Vec3& point, int turn) {
  const std::array weights{1 - point[0] - point[1] - point[2], point[0], point[1], point[2]};
  return {weights[1 ^ turn], weights[2 ^ turn], weights[3 ^ turn]};
}

}  // namespace

std::vector<Orbit> half_turn_orbits(Shape shape, std::span<const Vec3> points) {
  std::vector<Orbit> orbits;
  std::vector<bool> taken(points.size());
  for (int first = 0; first < std::ssize(points); ++first) {
    if (taken[first]) continue;
    Orbit& orbit = orbits.emplace_back(1, first);
    for (int turn = 1; turn < 4 && shape == Shape::tet; ++turn) {
      const Vec3 image = half_turned(points[first], turn);
      const auto found = std::ranges::find_if(points, [&](const Vec3& p) { return distance(p, image) < 1e-12; });
      const auto place = static_cast<int>(found - points.begin());
      if (found == points.end() || taken[place]) {
        orbit.resize(1);
        break;
      }
      if (std::ranges::count(orbit, place) == 0) orbit.push_back(place);
    }
    for (const int place : orbit) taken[place] = true;
  }
  return orbits;
}

Matrix orbit_sums(std::span<const Orbit> orbits, double power) {
  int count = 0;
  for (const Orbit& orbit : orbits) count += static_cast<int>(orbit.size());
  Matrix sums(count, count);
  for (const Orbit& orbit : orbits) {
    const double scale = std::pow(static_cast<double>(orbit.size()), -power);
    for (unsigned i = 0; i < orbit.size(); ++i) {
      for (unsigned j = 0; j < orbit.size(); ++j) sums(orbit[i], orbit[j]) = std::popcount(i & j) == 1 ? -scale : scale;
    }
  }
  return sums;
}

Matrix derivative_axes(Shape shape) {
  Matrix axes = identity_matrix(info(shape).dimension);
  if (shape != Shape::tet) return axes;
  for (double& entry : axes.values) entry = (1 - 2 * entry) / std::cbrt(4.0);
  return axes;
}

}  // namespace curvet::element
