#include "curvet/curving/constraint/penalties.hpp"

#include <algorithm>
#include <utility>

namespace curvet::curving::inline constraint {
namespace {

energy::Penalty with_targets(const BoundaryCondition& condition) {
  energy::Penalty penalty;
  for (const Constraint& constraint : condition.constraints) {
    penalty.nodes.push_back(constraint.node);
    penalty.targets.push_back(constraint.target);
  }
  return penalty;
}

}  // namespace

energy::Penalty paper_penalty(const BoundaryCondition& condition, double penalty) {
  energy::Penalty result = with_targets(condition);
  result.terms = condition.mass;
  const auto own_penalty = [&](std::int32_t t) { return condition.constraints[t].own_penalty(penalty); };
  for (auto& [row, column, weight] : result.terms) weight *= std::sqrt(own_penalty(row) * own_penalty(column));
  return result;
}

energy::Penalty frozen_penalty(const BoundaryCondition& condition, double penalty) {
  energy::Penalty result = with_targets(condition);
  for (std::int32_t t = 0; t < std::ssize(condition.constraints); ++t) {
    const Constraint& constraint = condition.constraints[t];
    if (constraint.node < condition.dofs->owned)
      result.terms.push_back({t, t, constraint.own_penalty(penalty) * constraint.stiffness});
  }
  return result;
}

energy::Penalty sliding_penalty(const BoundaryCondition& condition, double penalty) {
  energy::Penalty result = frozen_penalty(condition, penalty);
  for (auto& [row, column, weight] : result.terms) {
    const Constraint& constraint = condition.constraints[row];
    const double drag = constraint.stiffness * (1 + 4 * stress_on(constraint, penalty));
    if (constraint.freedom == 0 || drag >= weight) continue;
    const double across = std::exchange(weight, drag) - drag;
    if (constraint.freedom == condition.dofs->dimension() - 1) {
      result.axial_terms.push_back({row, nodal(constraint.direction), across});
    } else if (constraint.freedom == 1) {
      for (const Vec3& normal : normals_of(constraint.direction))
        result.axial_terms.push_back({row, nodal(normal), across});
    }
  }
  return result;
}

energy::Twins twins_of(const BoundaryCondition& condition) {
  if (condition.periodic == nullptr) return {};
  energy::Twins twins{&condition.periodic->shared, condition.periodic->count, condition.periodic->maps, {}};
  for (const Constraint& constraint : condition.constraints) {
    if (constraint.periodic_class >= 0 && constraint.node < condition.dofs->owned)
      twins.members.push_back({constraint.node, constraint.periodic_class, constraint.map});
  }
  return twins;
}

}  // namespace curvet::curving::inline constraint
