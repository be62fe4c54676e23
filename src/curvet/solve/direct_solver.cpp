#include <utility>

#include "curvet/solve/linear_solver.hpp"
#include "curvet/solve/patch_factor.hpp"

namespace curvet {
namespace {

class DirectSolver final : public LinearSolver {
 public:
  void prepare(const Energy& energy) override {
    if (std::exchange(energy_, &energy) == &energy) return;
    std::vector<bool> fixed(energy.space->size);
    for (const std::int32_t node : energy.fixed) fixed[node] = true;
    std::vector<std::int32_t> nodes;
    for (std::int32_t node = 0; node < energy.space->size; ++node) {
      if (!fixed[node]) nodes.push_back(node);
    }
    factor_ = std::make_unique<PatchFactor>(energy, std::move(nodes), false);
  }

  int solve(const Field<double>& u, const Evaluation& at, const LinearGoal& /*goal*/,
            Field<double>& direction) override {
    factor_->factor(u);
    Field<double> values;
    for (const std::int32_t node : factor_->nodes()) values.push_back(-1.0 * at.gradient[node]);
    factor_->solve(values);
    direction.assign(u.size(), {});
    for (std::size_t row = 0; row < values.size(); ++row) direction[factor_->nodes()[row]] = values[row];
    return 1;
  }

  [[nodiscard]] std::int64_t bytes() const override { return 0; }

 private:
  const Energy* energy_ = nullptr;
  std::unique_ptr<PatchFactor> factor_;
};

}  // namespace

std::unique_ptr<LinearSolver> direct_solver() { return std::make_unique<DirectSolver>(); }

}  // namespace curvet
