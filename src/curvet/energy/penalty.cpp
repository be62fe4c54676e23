#include "curvet/energy/penalty.hpp"

namespace curvet {

double add_penalty_gradient(const Penalty& penalty, const Field<double>& u, Field<double>& gradient) {
  double value = 0;
  for (const auto& [row, column, weight] : penalty.terms) {
    const Nodal<double> pull = weight * (u[penalty.nodes[column]] - penalty.targets[column]);
    value += dot(pull, u[penalty.nodes[row]] - penalty.targets[row]);
    gradient[penalty.nodes[row]] += 2.0 * pull;
  }
  return value;
}

}  // namespace curvet
