#include "curvet/curving/constraint/reproject.hpp"

#include <array>
#include <cmath>
#include <optional>

#include "curvet/base/parallel.hpp"

namespace curvet::curving::inline constraint {
namespace {

constexpr double most_tilt = 0.1;  // sine of the angle between an offset and the CAD's normal; 0 at a smooth point
constexpr double projection_noise = 1e-6;  // over the node's width; a shorter offset has no direction

/// Where a node should go, and how it may slide from there.
struct Target {
  Vec3 point;
  Vec3 direction;
  double freedom = 0;
};

Target nearest_target(const BoundaryCondition& condition, Constraint& constraint, const Vec3& point) {
  const boundary::EntityKind kind = constraint.classification.kind;
  const int dimension = condition.dofs->dimension();
  if (kind == boundary::EntityKind::still) return {constraint.rest};
  if (kind == boundary::EntityKind::free) return {point, {}, 1.0 * dimension};
  const auto [nearest, direction, extended] = boundary::project_with_direction(
      *condition.geometry.boundary, *condition.geometry.model, constraint.classification, point);
  constraint.extended = extended;
  // A node that is not straight above its target stands off a fold or an end.
  const Vec3 offset = point - nearest;
  const double astray =
      kind == boundary::EntityKind::wire ? std::abs(dot(offset, direction)) : norm(cross(offset, direction));
  if (direction == Vec3{} ||
      astray > most_tilt * norm(offset) + projection_noise * constraint.width * condition.reference->length)
    return {nearest};
  return {nearest, direction, kind == boundary::EntityKind::wire ? 1.0 : dimension - 1};
}

/// For each periodic class, the mean of what its members offer, as seen from its first node.
template <class Offer>
std::vector<Target> class_means(BoundaryCondition& condition, const Offer& offer) {
  constexpr std::size_t items = 8;
  std::vector<double> sums(items * condition.periodic->count);
  std::vector<Affine> inverses;
  for (const Affine& map : condition.periodic->maps) inverses.push_back(inverse(map));
  for (Constraint& constraint : condition.constraints) {
    const std::optional<Target> own =
        constraint.periodic_class >= 0 && constraint.node < condition.dofs->owned ? offer(constraint) : std::nullopt;
    if (!own) continue;
    const Vec3 point = image(inverses[constraint.map], own->point);
    const Vec3 direction = turn(inverses[constraint.map], own->direction);
    const std::array<double, items> seen{point[0],     point[1],     point[2],     direction[0],
                                         direction[1], direction[2], own->freedom, 1};
    for (std::size_t k = 0; k < items; ++k) sums[items * constraint.periodic_class + k] += seen[k];
  }
  condition.periodic->shared.sum(sums, items);
  std::vector<Target> means;
  for (const double* sum = sums.data(); sum != sums.data() + sums.size(); sum += items) {
    const double count = std::max(sum[7], 1.0);
    means.push_back({Vec3{sum[0], sum[1], sum[2]} / count, Vec3{sum[3], sum[4], sum[5]} / count, sum[6] / count});
  }
  return means;
}

Gap measure_gap(const BoundaryCondition& condition, const Field<double>& u) {
  std::array<double, 3> sums{};
  auto& [weighted, area, by_mass] = sums;
  std::array<double, 2> worst{};
  for (const Constraint& constraint : condition.constraints) {
    if (constraint.node >= condition.dofs->owned || constraint.held()) continue;
    weighted += constraint.area * constraint.gap * constraint.gap;
    area += constraint.area;
    worst = {std::max(worst[0], constraint.gap), std::max(worst[1], constraint.gap / constraint.width)};
  }
  for (const auto& [row, column, weight] : condition.mass) {
    const Constraint& a = condition.constraints[row];
    const Constraint& b = condition.constraints[column];
    if (!a.held() && !b.held()) by_mass += weight * dot(u[a.node] - a.target, u[b.node] - b.target);
  }
  sum_over(condition.dofs->comm(), sums);
  max_over(condition.dofs->comm(), worst);
  if (area == 0) return {};
  return {std::sqrt(condition.paper_weights ? std::max(by_mass, 0.0) : weighted / area), worst[0], worst[1]};
}

}  // namespace

Gap reproject(BoundaryCondition& condition, const Field<double>& u) {
  const double length = condition.reference->length;
  const auto position = [&](const Constraint& constraint) {
    return constraint.rest + length * vec3(u[constraint.node]);
  };
  std::vector<Target> shared;
  if (condition.periodic != nullptr) {
    const std::vector<Target> means = class_means(
        condition, [&](const Constraint& constraint) { return std::optional(Target{position(constraint)}); });
    shared = class_means(condition, [&](Constraint& constraint) -> std::optional<Target> {
      if (!constraint.leads) return std::nullopt;
      return nearest_target(condition, constraint,
                            image(condition.periodic->maps[constraint.map], means[constraint.periodic_class].point));
    });
  }
  const auto target_of = [&](Constraint& constraint) -> Target {
    if (constraint.periodic_class < 0) return nearest_target(condition, constraint, position(constraint));
    const auto& [point, direction, freedom] = shared[constraint.periodic_class];
    const Affine& map = condition.periodic->maps[constraint.map];
    return {image(map, point), turn(map, direction), condition.twins_slide && !constraint.on_axis ? freedom : 0};
  };
  together(condition.dofs->comm(), [&] {
    for (Constraint& constraint : condition.constraints) {
      const Target target = target_of(constraint);
      constraint.target = nodal((target.point - constraint.rest) / length);
      constraint.direction = target.direction;
      constraint.freedom = static_cast<int>(target.freedom);
      if (condition.dofs->dimension() == 2) constraint.target[2] = 0;
      constraint.gap_before = constraint.gap;
      constraint.gap = norm(vec3(u[constraint.node] - constraint.target));
    }
  });
  return measure_gap(condition, u);
}

std::vector<double> gaps_to_cad(const BoundaryCondition& condition, const Field<double>& u) {
  const auto& [model, on_model] = condition.geometry;
  const double length = condition.reference->length;
  std::vector<double> gaps;
  for (const Constraint& constraint : condition.constraints) {
    double& gap = gaps.emplace_back(constraint.gap);
    const bool follows = constraint.periodic_class >= 0 && !constraint.leads;
    if (!(follows || constraint.extended) || constraint.classification.kind < boundary::EntityKind::corner ||
        boundary::lacks_cad(on_model->face_classifications[constraint.face]))
      continue;
    const Vec3 point = constraint.rest + length * vec3(u[constraint.node]);
    boundary::Classification classification = constraint.classification;
    const boundary::Projection own = boundary::project_with_direction(*on_model, *model, classification, point);
    gap = std::max(
        gap,
        (own.extended ? boundary::distance_to_cad(*on_model, *model, point) : distance(own.point, point)) / length);
  }
  return gaps;
}

}  // namespace curvet::curving::inline constraint
