#include "curvet/quality/shell.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet::quality {
namespace {

constexpr int centring_steps = 200;  // the direction is then within a few degrees of the best

std::array<Vec3, 2> tangents_at(const element::Matrix& gradients, int sample, std::span<const Vec3> nodes) {
  std::array<Vec3, 2> tangents;
  for (int axis = 0; axis < 2; ++axis) {
    for (int node = 1; node < gradients.columns; ++node)
      tangents[axis] += gradients(2 * sample + axis, node) * (nodes[node] - nodes[0]);
  }
  return tangents;
}

std::vector<Vec3> seen_along(const Vec3& direction, std::span<const Vec3> nodes) {
  const Vec3 first = normals_of(direction)[0];
  const Vec3 second = cross(direction, first);
  std::vector<Vec3> seen;
  seen.reserve(nodes.size());
  for (const Vec3& node : nodes) seen.emplace_back(dot(node - nodes[0], first), dot(node - nodes[0], second), 0);
  return seen;
}

/// The axis of the narrowest cone that holds `straight` and the normals at the nodes, by Badoiu and Clarkson's steps.
Vec3 middle_normal(element::Shape shape, int degree, std::span<const Vec3> nodes, const Vec3& straight) {
  const element::Matrix gradients = element::basis_gradients(shape, degree, element::reference_nodes(shape, degree));
  std::vector<Vec3> normals{straight};
  for (int node = 0; node < gradients.columns; ++node) {
    const auto [du, dv] = tangents_at(gradients, node, nodes);
    normals.push_back(normalised(cross(du, dv)));
  }
  Vec3 centre = straight;
  for (int step = 2; step < centring_steps; ++step)
    centre +=
        (std::ranges::max(normals, {}, [&](const Vec3& normal) { return distance(normal, centre); }) - centre) / step;
  return dot(centre, straight) > 0 ? normalised(centre) : straight;
}

}  // namespace

std::vector<Vec3> seen_from_above(element::Shape shape, int degree, std::span<const Vec3> nodes) {
  const Vec3 straight = normalised(cross(nodes[2] - nodes[0], nodes[shape == element::Shape::quad ? 3 : 0] - nodes[1]));
  if (straight == Vec3{}) return std::vector<Vec3>(nodes.size());
  constexpr double clearly_valid = 0.1;
  std::vector<Vec3> seen = seen_along(straight, nodes);
  if (ratio_exceeds(shape, degree, seen, clearly_valid)) return seen;
  std::vector<Vec3> other = seen_along(middle_normal(shape, degree, nodes, straight), nodes);
  return jacobian_ratio(shape, degree, other) > jacobian_ratio(shape, degree, seen) ? other : seen;
}

energy::PlainMeasures shell_measures(const energy::PlainRule& rule, std::span<const Vec3> corners,
                                     std::span<const Vec3> nodes) {
  energy::PlainMeasures measures;
  for (int point = 0; point < std::ssize(rule.weights); ++point) {
    const auto [a, b] = tangents_at(rule.straight, point, corners);
    const auto [du, dv] = tangents_at(rule.curved, point, nodes);
    const double straight_area = norm(cross(a, b));
    const double area = norm(cross(du, dv));
    const double eta =
        (dot(du, du) * dot(b, b) - 2 * dot(du, dv) * dot(a, b) + dot(dv, dv) * dot(a, a)) / (2 * area * straight_area);
    measures.distortion += rule.weights[point] * straight_area * eta * eta;
    measures.straight_volume += rule.weights[point] * straight_area;
    measures.volume += rule.weights[point] * area;
  }
  measures.distortion /= measures.straight_volume;
  if (std::isnan(measures.distortion)) measures.distortion = std::numeric_limits<double>::infinity();
  return measures;
}

}  // namespace curvet::quality
