#include "curvet/curve/penalties.hpp"

#include <algorithm>

namespace curvet {
namespace {

Penalty with_targets(const Condition& condition) {
  Penalty penalty;
  for (const Tie& tie : condition.ties) {
    penalty.nodes.push_back(tie.node);
    penalty.targets.push_back(tie.target);
  }
  return penalty;
}

}  // namespace

Penalty paper_penalty(const Condition& condition, double penalty) {
  Penalty result = with_targets(condition);
  result.terms = condition.mass;
  const auto strength = [&](std::int32_t t) { return condition.ties[t].strength(penalty); };
  for (auto& [row, column, weight] : result.terms) weight *= std::sqrt(strength(row) * strength(column));
  return result;
}

Penalty frozen_penalty(const Condition& condition, double penalty) {
  Penalty result = with_targets(condition);
  for (std::int32_t t = 0; t < std::ssize(condition.ties); ++t) {
    const Tie& tie = condition.ties[t];
    if (tie.node < condition.space->owned) result.terms.push_back({t, t, tie.strength(penalty) * tie.stiffness});
  }
  return result;
}

Penalty sliding_penalty(const Condition& condition, double penalty) {
  Penalty result = frozen_penalty(condition, penalty);
  for (auto& [row, column, weight] : result.terms) {
    const Tie& tie = condition.ties[row];
    const double drag = tie.stiffness * (1 + 4 * stress_on(tie, penalty));
    if (tie.freedom == 0 || drag >= weight) continue;
    const double across = std::exchange(weight, drag) - drag;
    if (tie.freedom == condition.space->dimension() - 1) {
      result.axial_terms.push_back({row, nodal(tie.direction), across});
    } else if (tie.freedom == 1) {
      for (const Vec3& normal : normals_of(tie.direction)) result.axial_terms.push_back({row, nodal(normal), across});
    }
  }
  return result;
}

Twins twins_of(const Condition& condition) {
  Twins twins{condition.orbit_count, condition.maps, {}};
  for (const Tie& tie : condition.ties) {
    if (tie.orbit >= 0 && tie.node < condition.space->owned) twins.members.push_back({tie.node, tie.orbit, tie.map});
  }
  return twins;
}

}  // namespace curvet
