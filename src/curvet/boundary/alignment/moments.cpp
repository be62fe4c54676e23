#include "curvet/boundary/alignment/moments.hpp"

#include <cstdlib>
#include <numbers>

#include "curvet/boundary/common/motion.hpp"
#include "curvet/element/matrix.hpp"

namespace curvet::boundary::inline alignment {
namespace {

constexpr double like_radii = 0.1;  // relative; a coarse mesh, or a model with a hole, changes them by less
constexpr int fine_turns = 72;      // about one unknown axis; a fit finds the rest from 2.5 degrees off
constexpr int coarse_turns = 12;    // for each of three Euler angles

}  // namespace

Moments moments_of(std::span<const cad::Sample> samples) {
  Moments moments;
  double total = 0;
  for (const cad::Sample& sample : samples) total += sample.weight;
  for (const cad::Sample& sample : samples) moments.mean += sample.weight / total * sample.point;
  element::Matrix spread(3, 3);
  for (const cad::Sample& sample : samples) {
    const Vec3 offset = sample.point - moments.mean;
    for (int k = 0; k < 9; ++k) spread.values[k] += sample.weight / total * offset[k / 3] * offset[k % 3];
  }
  const auto [values, vectors] = element::spectrum_of(spread);
  for (int i = 0; i < 3; ++i) {
    moments.axes[i] = {vectors(i, 0), vectors(i, 1), vectors(i, 2)};
    moments.radii[i] = std::sqrt(std::max(values[i], 0.0));
  }
  moments.axes[2] = cross(moments.axes[0], moments.axes[1]);
  return moments;
}

bool look_alike(const Moments& a, const Moments& b) {
  return distance(normalised(a.radii), normalised(b.radii)) < like_radii;
}

std::vector<Rows> rotations_between(const Moments& from, const Moments& to, int dimension) {
  const auto is_round = [&](int i) { return to.radii[i] > (1 - like_radii) * to.radii[i + 1]; };
  const auto about = [](int axis, double turns) {
    Vec3 unit;
    unit[axis] = 1;
    return affine_of({unit, 2 * std::numbers::pi * turns}).rows;
  };
  const bool round_base = dimension == 3 && is_round(0);
  const int pole = round_base ? 2 : 0;  // the axis that is known best
  const int tilts = round_base && is_round(1) ? coarse_turns : 2;
  const int spins = tilts > 2 ? coarse_turns : round_base || is_round(1) ? fine_turns : 2;
  std::vector<Rows> rotations{Affine{}.rows};
  for (int tilt = 0; 2 * tilt <= tilts; ++tilt) {
    const bool at_pole = 2 * tilt % tilts == 0;
    for (int k = 0; k < spins * (at_pole ? 1 : spins); ++k) {
      const auto [before, after] = std::div(k, spins);
      const Rows euler = product(about(pole, 1.0 * after / spins),
                                 product(about(1, 1.0 * tilt / tilts), about(pole, 1.0 * before / spins)));
      rotations.push_back(product(transposed(to.axes), product(euler, from.axes)));
    }
  }
  return rotations;
}

}  // namespace curvet::boundary::inline alignment
