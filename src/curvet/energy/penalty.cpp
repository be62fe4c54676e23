#include "curvet/energy/penalty.hpp"

#include <cmath>
#include <limits>

namespace curvet::energy {

double add_penalty_gradient(const Penalty& penalty, const Field<double>& u, Field<double>& gradient) {
  double value = 0;
  for (const auto& [row, column, weight] : penalty.terms) {
    const Nodal<double> pull = weight * (u[penalty.nodes[column]] - penalty.targets[column]);
    value += dot(pull, u[penalty.nodes[row]] - penalty.targets[row]);
    gradient[penalty.nodes[row]] += 2.0 * pull;
  }
  for (const auto& [row, axis, weight] : penalty.axial_terms) {
    const double along = dot(axis, u[penalty.nodes[row]] - penalty.targets[row]);
    value += weight * along * along;
    gradient[penalty.nodes[row]] += 2 * weight * along * axis;
  }
  return value;
}

void drop_rounding(const Penalty& penalty, const Field<double>& u, Field<double>& gradient) {
  for (const auto& [row, column, weight] : penalty.terms) {
    const std::int32_t node = penalty.nodes[row];
    for (int axis = 0; axis < 3 && row == column; ++axis) {
      const double last_bit = std::numeric_limits<double>::epsilon() * std::abs(u[node][axis]);
      if (std::abs(gradient[node][axis]) <= 4 * weight * last_bit) gradient[node][axis] = 0;
    }
  }
}

}  // namespace curvet::energy
