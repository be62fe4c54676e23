#include "curvet/boundary/common/motion.hpp"

#include <algorithm>
#include <numbers>

#include "curvet/base/error.hpp"

namespace curvet::boundary::inline common {
namespace {

Rows frame_of(const Landmarks& marks) {
  const Vec3 x = normalised(marks.first);
  const Vec3 z = normalised(cross(x, marks.second));
  return {x, cross(z, x), z};
}

int largest_component(const Vec3& v) {
  return static_cast<int>(std::ranges::max_element(v.xyz, {}, [](double x) { return std::abs(x); }) - v.xyz.begin());
}

/// One Gauss-Newton step on the rotation about the means.
Rows improve(const Rows& rows, std::span<const Vec3> from, std::span<const Vec3> to, const Landmarks& a,
             const Landmarks& b, int dimension) {
  Rows inertia{};
  Vec3 torque;
  for (std::size_t k = 0; k < from.size(); ++k) {
    const Vec3 arm = turn({rows, {}}, from[k] - a.mean);
    torque += cross(arm, to[k] - b.mean - arm);
    for (int i = 0; i < 3; ++i) {
      inertia[i] += -arm[i] * arm;
      inertia[i][i] += dot(arm, arm);
    }
  }
  const Rows adjugate{cross(inertia[1], inertia[2]), cross(inertia[2], inertia[0]), cross(inertia[0], inertia[1])};
  const Vec3 spin = dimension == 2 ? Vec3{0, 0, torque[2] / inertia[2][2]}
                                   : turn({adjugate, {}}, torque) / dot(adjugate[0], inertia[0]);
  if (!(norm(spin) > 0 && norm(spin) < 1)) return rows;
  return product(affine_of({normalised(spin), norm(spin)}).rows, rows);
}

/// The motion with this axis and angle that takes one mean to the other.
Motion through_means(const Vec3& axis, double angle, const Vec3& from, const Vec3& to) {
  return motion_of({affine_of({axis, angle}).rows, to - turn(affine_of({axis, angle}), from)});
}

Vec3 without_small_components(Vec3 v, double small) {
  for (double& x : v.xyz) x = std::abs(x) <= small ? 0 : x;
  return v;
}

}  // namespace

Affine affine_of(const Motion& motion) {
  const Vec3& n = motion.axis;
  const double c = std::cos(motion.angle);
  const double s = std::sin(motion.angle);
  Affine map{{Vec3{c, -s * n[2], s * n[1]}, Vec3{s * n[2], c, -s * n[0]}, Vec3{-s * n[1], s * n[0], c}}, {}};
  for (int i = 0; i < 3; ++i) {
    map.rows[i] += (1 - c) * n[i] * n;
    if (n[i] == 1) map.rows[i] = n;
  }
  map.shift = motion.centre - turn(map, motion.centre) + motion.slide;
  return map;
}

Motion motion_of(const Affine& rigid) {
  const Rows& m = rigid.rows;
  const Vec3 skew = 0.5 * Vec3{m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]};
  const double cosine = (m[0][0] + m[1][1] + m[2][2] - 1) / 2;
  if (cosine > 0 && norm(skew) < 1e-14) return {{0, 0, 1}, 0, {}, rigid.shift};
  Vec3 axis = skew;
  if (cosine < 0) {  // near half a turn, the symmetric part holds the axis
    const int i = largest_component({m[0][0] - cosine, m[1][1] - cosine, m[2][2] - cosine});
    axis = 0.5 * (m[i] + transposed(m)[i]);
    axis[i] -= cosine;
  }
  axis = normalised(axis[largest_component(axis)] < 0 ? -axis : axis);
  const double angle = std::atan2(dot(skew, axis), cosine);
  const Vec3 slide = part_along(rigid.shift, axis);
  const Vec3 across = rigid.shift - slide;
  return {axis, angle, 0.5 * (across + cross(axis, across) / std::tan(angle / 2)), slide};
}

std::vector<std::vector<double>> rows_of(const Affine& map) {
  std::vector<std::vector<double>> rows(3);
  for (int i = 0; i < 3; ++i)
    rows[i] = {map.rows[i][0] + 0.0, map.rows[i][1] + 0.0, map.rows[i][2] + 0.0, map.shift[i] + 0.0};
  return rows;
}

Affine rigid_motion(const std::vector<std::vector<double>>& rows) {
  if (rows.size() != 3 || std::ranges::any_of(rows, [](const std::vector<double>& row) { return row.size() != 4; }))
    throw InputError("the CAD motion must be three rows of four numbers: a rotation, with the shift as a last column");
  Affine given;
  for (int i = 0; i < 3; ++i) {
    given.rows[i] = {rows[i][0], rows[i][1], rows[i][2]};
    given.shift[i] = rows[i][3];
  }
  const Affine rigid{frame_of({{}, given.rows[0], given.rows[1]}), given.shift};
  constexpr double typed_digits = 2e-3;
  for (int i = 0; i < 3; ++i) {
    if (!(distance(rigid.rows[i], given.rows[i]) < typed_digits && norm(rigid.rows[i]) > 0 &&
          std::isfinite(given.shift[i])))
      throw InputError("the CAD motion must be a rotation and a finite shift, with no scaling and no mirror");
  }
  return rigid;
}

Vec3 mean_of(std::span<const Vec3> points) {
  Vec3 sum;
  for (const Vec3& point : points) sum += point - points[0];
  return points[0] + sum / static_cast<double>(points.size());
}

std::array<std::size_t, 2> pick_landmarks(std::span<const Vec3> points, const Vec3& mean) {
  const auto first = std::ranges::max_element(points, {}, [&](const Vec3& p) { return distance(p, mean); });
  const auto second =
      std::ranges::max_element(points, {}, [&](const Vec3& p) { return norm(cross(p - mean, *first - mean)); });
  return {static_cast<std::size_t>(first - points.begin()), static_cast<std::size_t>(second - points.begin())};
}

Affine motion_between(const Landmarks& from, const Landmarks& to) {
  Affine map{product(transposed(frame_of(to)), frame_of(from)), {}};
  map.shift = to.mean - turn(map, from.mean);
  return map;
}

double misfit_of(const Affine& map, std::span<const Vec3> from, std::span<const Vec3> to) {
  double most = 0;
  for (std::size_t k = 0; k < from.size(); ++k) most = std::max(most, distance(image(map, from[k]), to[k]));
  return most;
}

Affine fit_motion(std::span<const Vec3> from, std::span<const Vec3> to, int dimension) {
  const auto [first, second] = pick_landmarks(from, mean_of(from));
  const auto landmarks = [&, first = first, second = second](std::span<const Vec3> points) {
    const Vec3 mean = mean_of(points);
    return Landmarks{mean, points[first] - mean, dimension == 2 ? Vec3{0, 0, 1} : points[second] - mean};
  };
  const Landmarks a = landmarks(from);
  const Landmarks b = landmarks(to);
  const bool spread = norm(cross(normalised(a.first), normalised(a.second))) > 1e-9;
  Affine best{spread ? motion_between(a, b).rows : Affine{}.rows, {}};
  for (int round = 0; spread && round < 3; ++round) best.rows = improve(best.rows, from, to, a, b, dimension);
  best.shift = b.mean - turn(best, a.mean);

  const double noise = 4 * misfit_of(best, from, to) + 1e-13 * (norm(a.mean) + norm(b.mean) + norm(a.first));
  const auto fits = [&](const Motion& motion) { return misfit_of(affine_of(motion), from, to) <= noise; };
  const Motion translation{{0, 0, 1}, 0, {}, without_small_components(b.mean - a.mean, noise / 4)};
  if (!spread || fits(translation)) return affine_of(translation);

  Motion motion = motion_of(best);
  const auto prefer = [&](const Motion& exact) { motion = fits(exact) ? exact : motion; };
  Vec3 along;
  along[largest_component(motion.axis)] = 1;
  prefer(through_means(along, motion.angle, a.mean, b.mean));
  const double turns = std::round(2 * std::numbers::pi / motion.angle);
  if (std::isfinite(turns)) prefer(through_means(motion.axis, 2 * std::numbers::pi / turns, a.mean, b.mean));
  prefer({motion.axis, motion.angle, motion.centre, {}});
  prefer({motion.axis, motion.angle, {}, motion.slide});
  return affine_of(motion);
}

}  // namespace curvet::boundary::inline common
