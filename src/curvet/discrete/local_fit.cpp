#include "curvet/discrete/local_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <numbers>
#include <utility>
#include "curvet/discrete/polynomial.hpp"
#include "curvet/element/matrix.hpp"

namespace curvet::discrete {
namespace {

// The powers of x, y and z.
constexpr std::array<element::Lattice, LocalFit::terms> exponents{{{1, 0, 0},
                                                                   {0, 1, 0},
                                                                   {2, 0, 0},
                                                                   {1, 1, 0},
                                                                   {0, 2, 0},
                                                                   {1, 0, 1},
                                                                   {0, 1, 1},
                                                                   {0, 0, 2},
                                                                   {3, 0, 0},
                                                                   {2, 1, 0},
                                                                   {1, 2, 0},
                                                                   {0, 3, 0},
                                                                   {4, 0, 0},
                                                                   {3, 1, 0},
                                                                   {2, 2, 0},
                                                                   {1, 3, 0},
                                                                   {0, 4, 0}}};
constexpr int paraboloid_terms = 5;
constexpr int quadric_terms = 8;

// Sizes in the coordinates of a fit, where the neighbours stand about 1 high. From trials on tori, nozzles and wings.
constexpr double first_misfit = 0.15;  // that a quadric is expected to leave at the neighbours
constexpr double slight_misfit = 0.005;
constexpr double trusted_misfit = 0.2;  // a fit with less counts at least twice
constexpr double clearly_less = 0.25;   // misfit without some of the vertices, over that with them

/// A stencil in the coordinates of a fit.
struct Scaled {
  Rows axes;
  std::vector<Vec3> points;
  std::vector<double> radii;  ///< About 1 at the neighbours.
  double turn = 0;            ///< Of the surface from the origin to its neighbours, in radians.
  double noise = 0;           ///< In z.
};

/// Long facets may have vertices at their ends alone, which do not fix the curvature along them. It comes out as zero
/// along the first axis. So that is the straightest of the long edges, which on a cylinder or a cone is a ruling.
Vec3 straightest_edge(std::span<const Vec3> near, const Vec3& normal, const Vec3& along) {
  constexpr double least_stretch = 3;
  const auto reach = [&](const Vec3& axis) {
    return std::abs(
        dot(std::ranges::max(near, {}, [&](const Vec3& offset) { return std::abs(dot(offset, axis)); }), axis));
  };
  const double width = reach(cross(normal, along));
  Vec3 best = along;
  double least = Box::far;
  for (const Vec3& offset : near) {
    const double bend = std::abs(dot(offset, normal)) / dot(offset, offset);
    if (std::abs(dot(offset, along)) < least_stretch * width || bend >= least) continue;
    least = bend;
    best = normalised(part_across(offset, normal));
  }
  return best;
}

Scaled scale(const Stencil& stencil, const Vec3& normal) {
  const auto [first, second] = normals_of(normal);
  const std::span<const Vec3> near = std::span(stencil.offsets).first(stencil.near);
  Vec3 moments;
  for (const Vec3& offset : near)
    moments += Vec3{std::pow(dot(offset, first), 2), dot(offset, first) * dot(offset, second),
                    std::pow(dot(offset, second), 2)};
  const double angle = std::atan2(2 * moments[1], moments[0] - moments[2]) / 2;
  const Vec3 along = straightest_edge(near, normal, std::cos(angle) * first + std::sin(angle) * second);
  Scaled scaled{{along, cross(normal, along), normal}};
  Vec3 squares;
  for (const Vec3& offset : near) {
    for (int i = 0; i < 3; ++i)
      squares[i] += 2 * std::pow(dot(offset, scaled.axes[i]), 2) / static_cast<double>(near.size());
    scaled.turn = std::max(scaled.turn, 2 * std::abs(dot(normalised(offset), normal)));
  }
  squares[1] = std::max(squares[1], 1e-20 * squares[0]);
  double height = 0;
  for (const Vec3& offset : stencil.offsets) {
    const Vec3 p = turn({scaled.axes, {}}, offset);
    // Past a nose a vertex comes back close in x and y.
    const double squared =
        p[0] * p[0] / squares[0] + p[1] * p[1] / squares[1] + p[2] * p[2] / (squares[2] + squares[1]);
    scaled.radii.push_back(std::sqrt(squared));
    height += std::pow(p[2] / std::max(squared, 1.0), 2) / static_cast<double>(stencil.offsets.size());
  }
  height = std::max({std::sqrt(height), stencil.noise, 1e-14 * std::sqrt(squares[0])});
  scaled.axes = {scaled.axes[0] / std::sqrt(squares[0]), scaled.axes[1] / std::sqrt(squares[1]), normal / height};
  for (const Vec3& offset : stencil.offsets) scaled.points.push_back(turn({scaled.axes, {}}, offset));
  scaled.noise = stencil.noise / height + 1e-9;
  return scaled;
}

std::array<double, LocalFit::terms> terms_at(const Vec3& p) {
  const std::array powers{powers_of<5>(p[0]), powers_of<5>(p[1]), powers_of<5>(p[2])};
  std::array<double, LocalFit::terms> terms{};
  std::ranges::transform(exponents, terms.begin(), [&](const element::Lattice& e) {
    return powers[0][e[0]][0] * powers[1][e[1]][0] * powers[2][e[2]][0];
  });
  return terms;
}

/// The likeliest coefficients, if each is expected to be of its size in `sizes`, and what they leave out to be
/// misfit * radius^order.
std::array<double, LocalFit::terms> likeliest(const Scaled& scaled, std::span<const double> sizes, double misfit,
                                              int order) {
  const auto points = static_cast<int>(scaled.points.size());
  const auto count = static_cast<int>(sizes.size());
  element::Matrix system(points + count, count);
  element::Matrix heights(points + count, 1);
  for (int i = 0; i < points; ++i) {
    const double weight = 1 / (misfit * std::pow(scaled.radii[i], order) + scaled.noise);
    const auto terms = terms_at(scaled.points[i]);
    for (int k = 0; k < count; ++k) system(i, k) = weight * terms[k] * sizes[k];
    heights(i, 0) = weight * scaled.points[i][2];
  }
  for (int k = 0; k < count; ++k) system(points + k, k) = 1;
  const element::Matrix solution = element::least_squares(system, heights);
  std::array<double, LocalFit::terms> coefficients{};
  for (int k = 0; k < count; ++k) coefficients[k] = solution.values[k] * sizes[k];
  return coefficients;
}

std::vector<double> quadric_sizes(const Scaled& scaled, int count) {
  const double turn = std::min(scaled.turn, 1.0);
  std::vector<double> sizes{1e3, 1e3, 2, 2, 2, turn, turn, turn * turn / 2};
  sizes.resize(count);
  return sizes;
}

/// The size of the cubic terms that would make up for what a quadric leaves.
double misfit_of(const Scaled& scaled, const std::array<double, LocalFit::terms>& coefficients) {
  double sum = 0;
  for (std::size_t i = 0; i < scaled.points.size(); ++i) {
    const auto terms = terms_at(scaled.points[i]);
    const double rest = std::inner_product(terms.begin(), terms.end(), coefficients.begin(), -scaled.points[i][2]);
    sum += std::pow(rest / std::pow(std::max(scaled.radii[i], 1.0), 3), 2);
  }
  return std::sqrt(sum / static_cast<double>(scaled.points.size()));
}

double quadric_misfit(const Scaled& scaled) {
  return misfit_of(scaled, likeliest(scaled, quadric_sizes(scaled, quadric_terms), first_misfit, 3)) + 1e-6;
}

/// Where the curvature jumps, as at the end of a fillet, the vertices beyond would spoil the fit. So the outer ones on
/// one side are left out, if a quadric then fits far better.
Scaled smoothest_side(const Scaled& scaled, std::size_t near) {
  constexpr int directions = 8;
  constexpr std::size_t fewest_points = quadric_terms + 3;
  Scaled best = scaled;
  double least = clearly_less * quadric_misfit(scaled);
  for (int k = 0; k < directions && least > clearly_less * slight_misfit; ++k) {
    const Vec3 way{std::cos(2 * std::numbers::pi * k / directions), std::sin(2 * std::numbers::pi * k / directions), 0};
    Scaled side{scaled.axes, {}, {}, scaled.turn, scaled.noise};
    for (std::size_t i = 0; i < scaled.points.size(); ++i) {
      if (i >= near && dot(scaled.points[i], way) < -0.6) continue;
      side.points.push_back(scaled.points[i]);
      side.radii.push_back(scaled.radii[i]);
    }
    const double misfit = side.points.size() < fewest_points ? least : quadric_misfit(side);
    if (misfit >= least) continue;
    least = misfit;
    best = std::move(side);
  }
  return best;
}

}  // namespace

void add_level(const LocalFit& fit, const Vec3& point, double weight, Level& sum) {
  const Vec3 p = turn({fit.axes, {}}, point - fit.origin);
  const auto xs = powers_of<5>(p[0]);
  const auto ys = powers_of<5>(p[1]);
  const auto zs = powers_of<3>(p[2]);
  double value = p[2];
  Vec3 gradient{0, 0, 1};
  Vec3 pure;   // xx, yy, zz
  Vec3 mixed;  // yz, xz, xy
#pragma GCC unroll 17
  for (int k = 0; k < LocalFit::terms; ++k) {
    const Power& x = xs[exponents[k][0]];
    const Power& y = ys[exponents[k][1]];
    const Power& z = zs[exponents[k][2]];
    const double c = fit.coefficients[k];
    value -= c * x[0] * y[0] * z[0];
    gradient -= c * Vec3{x[1] * y[0] * z[0], x[0] * y[1] * z[0], x[0] * y[0] * z[1]};
    pure -= c * Vec3{x[2] * y[0] * z[0], x[0] * y[2] * z[0], x[0] * y[0] * z[2]};
    mixed -= c * Vec3{x[0] * y[1] * z[1], x[1] * y[0] * z[1], x[1] * y[1] * z[0]};
  }
  const double factor = weight / norm(fit.axes[2]);
  const Rows back = transposed(fit.axes);
  const Rows hessian = product(back, product({Vec3{pure[0], mixed[2], mixed[1]}, Vec3{mixed[2], pure[1], mixed[0]},
                                              Vec3{mixed[1], mixed[0], pure[2]}},
                                             fit.axes));
  sum.value += factor * value;
  sum.gradient += factor * turn({back, {}}, gradient);
  for (int i = 0; i < 3; ++i) sum.hessian[i] += factor * hessian[i];
}

LocalFit fit_locally(const Stencil& stencil, bool plain) {
  const auto quadric = [&](const Scaled& scaled) {
    return LocalFit{
        stencil.origin, scaled.axes,
        likeliest(scaled, quadric_sizes(scaled, plain ? paraboloid_terms : quadric_terms), first_misfit, 3)};
  };
  if (plain) return quadric(scale(stencil, stencil.normal));
  Level level;
  add_level(quadric(scale(stencil, stencil.normal)), stencil.origin, 1, level);
  const Scaled scaled = smoothest_side(scale(stencil, normalised(level.gradient)), stencil.near);
  // Each order of a Taylor series is smaller than the last by about the spacing over the size of the shape's detail.
  const double misfit = quadric_misfit(scaled);
  const double ratio = std::clamp(8 * misfit, 0.02, 0.3);
  std::vector<double> sizes = quadric_sizes(scaled, quadric_terms);
  sizes.insert(sizes.end(), 4, 2 * misfit);
  sizes.insert(sizes.end(), 5, 2 * misfit * ratio);
  return {stencil.origin, scaled.axes, likeliest(scaled, sizes, misfit * ratio * ratio, 5),
          1 + trusted_misfit / (misfit + slight_misfit)};
}

}  // namespace curvet::discrete
