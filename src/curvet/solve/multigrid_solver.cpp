#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/solve/linear_solver.hpp"
#include "curvet/solve/multigrid.hpp"

namespace curvet {
namespace {

constexpr int max_iterations = 200;
constexpr double dominance = 100;  // a spring this much stiffer than the cells decides its node alone
constexpr double pin = 1e8;        // the spring, over the cells' stiffness, that stands for a fixed node

template <class T>
class MultigridSolver final : public LinearSolver {
 public:
  explicit MultigridSolver(Spaces& spaces) : spaces_(spaces) {}

  void prepare(const Energy& energy) override {
    energy_ = &energy;
    const Space& space = *energy.space;
    if (revision_ != energy.body->revision) {
      revision_ = energy.body->revision;
      // Between the moduli of shear and of compression.
      const double modulus = 4.0 / space.dimension() + energy.options.size_weight * 0.5;
      multigrid_ = make_multigrid<T>(*energy.body, spaces_, modulus);
    }
    if (degree_ != space.degree()) make_krylov(space);
    set_degree(multigrid_, spaces_, space.degree());
    set_springs(multigrid_, find_springs());
  }

  int solve(const Field<double>& /*u*/, const Evaluation& at, const LinearGoal& goal,
            Field<double>& direction) override {
    const Space& space = *energy_->space;
    Level<T>& fine = multigrid_.levels.back();

    // After a rise in the penalty, stiff springs make nearly all of the residual. They are solved for apart, before
    // and after CG, so that its tolerance is spent on the cells.
    find_stiff_nodes(at);
    direction.assign(space.size, {});
    const auto settle = [&](const auto& residual) {
      for (const auto& [node, stiffness] : stiff_) direction[node] += 1 / stiffness * residual(node);
    };
    const auto multiply_by_cells = [&] {
      std::ranges::transform(direction, fine.x.begin(), converted<T, double>);
      apply_hessian(*energy_, fine.x, fine.product, false);
    };
    const auto residual = [&](std::int32_t node) {
      return -1.0 * (at.gradient[node] + converted<double>(fine.product[node]) + springs_[node] * direction[node]);
    };
    std::ranges::fill(fine.product, Nodal<T>{});
    if (any_stiff_) {
      settle(residual);
      carry_along_lines(direction);
      multiply_by_cells();
    }
    const int dimension = space.dimension();
    with_entries(right_, [&](double* right) {
      for (std::int32_t node = 0; node < space.owned; ++node)
        std::copy_n(residual(node).v.begin(), dimension, right + node * dimension);
      hold_fixed(right);
    });
    goal_ = goal;
    const int iterations = run_cg();
    with_entries(solution_, [&](const double* solution) {
      for (std::int32_t node = 0; node < space.owned; ++node) {
        for (int axis = 0; axis < dimension; ++axis) direction[node][axis] += *solution++;
      }
    });
    if (any_stiff_) {
      multiply_by_cells();
      settle(residual);
    }
    return iterations;
  }

  [[nodiscard]] std::int64_t bytes() const override {
    return revision_ < 0 ? 0 : matrix_bytes(multigrid_.coarse.matrix);
  }

 private:
  void hold_fixed(double* values) const {
    const int dimension = energy_->space->dimension();
    for (const std::int32_t node : energy_->fixed) std::fill_n(values + node * dimension, dimension, 0.0);
  }

  void make_krylov(const Space& space) {
    degree_ = space.degree();
    matrix_numbers(space, space.dimension());
    hessian_ = [this, &space](const double* in, double* out) {
      Level<T>& fine = multigrid_.levels.back();
      unpack(space, in, fine.x);
      apply_hessian(*energy_, fine.x, fine.product, true);
      pack(space, fine.product, out);
      hold_fixed(out);
    };
    cycle_ = [this, &space](const double* in, double* out) {
      unpack(space, in, multigrid_.levels.back().right);
      if (goal_.enough > 0) largest_residual_ = largest_soft_residual();
      cycle(multigrid_);
      pack(space, multigrid_.levels.back().x, out);
      hold_fixed(out);
    };
    cg_ = make_ksp(space.comm(), KSPCG, "curvet_");
    matrix_ = shell_matrix(space.comm(), space.owned * space.dimension(), hessian_);
    check(MatCreateVecs(matrix_, solution_.put(), right_.put()));
    check(KSPSetOperators(cg_, matrix_, matrix_));
    use_preconditioner(cg_, cycle_);
    check(KSPSetNormType(cg_, KSP_NORM_NATURAL));
    check(KSPSetConvergenceTest(cg_, test_convergence, this, nullptr));
  }

  static PetscErrorCode test_convergence(KSP cg, PetscInt iteration, PetscReal norm, KSPConvergedReason* reason,
                                         void* context) {
    MultigridSolver& self = *static_cast<MultigridSolver*>(context);
    if (iteration == 0) self.first_norm_ = norm;
    PetscReal reduction = 0;
    const PetscErrorCode code = KSPGetTolerances(cg, &reduction, nullptr, nullptr, nullptr);
    const bool done =
        !(norm > reduction * self.first_norm_) || (iteration > 0 && self.largest_residual_ < self.goal_.enough);
    *reason = done ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return code;
  }

  /// Of the right side of the cycle, leaving out the stiff nodes.
  [[nodiscard]] double largest_soft_residual() const {
    const Field<T>& right = multigrid_.levels.back().right;
    Nodal<T> largest;
    auto stiff = stiff_.begin();
    for (std::int32_t node = 0; node < energy_->space->owned; ++node) {
      if (stiff != stiff_.end() && stiff->first == node) {
        ++stiff;
        continue;
      }
      for (int k = 0; k < 4; ++k) largest[k] = std::max(largest[k], std::abs(right[node][k]));
    }
    return max_over(energy_->space->comm(), std::ranges::max(largest.v));
  }

  /// The penalty's Hessian, lumped.
  std::vector<double> find_springs() {
    const Space& space = *energy_->space;
    const Penalty& penalty = energy_->penalty;
    const bool diagonal = !any_over(space.comm(), std::ranges::any_of(penalty.terms, [](const Penalty::Term& term) {
                                      return term.row != term.column;
                                    }));
    Field<float> sums(space.size);
    springs_.assign(space.owned, 0);
    for (const auto& [row, column, weight] : penalty.terms) {
      if (row == column) sums[penalty.nodes[row]][0] += static_cast<float>(2 * weight);
      if (diagonal) springs_[penalty.nodes[row]] += 2 * weight;
    }
    add_ghosts(space.halo, sums);
    const std::vector<double>& cells = multigrid_.levels.back().diagonal;
    std::vector<double> springs(space.owned);
    for (std::int32_t node = 0; node < space.owned; ++node) springs[node] = sums[node][0];
    for (const std::int32_t node : energy_->fixed) springs[node] = pin * cells[node];
    return springs;
  }

  /// A cell that is nearly flat somewhere is far harder than the Laplacian knows.
  void find_stiff_nodes(const Evaluation& at) {
    const Space& space = *energy_->space;
    Field<T>& hardness = multigrid_.levels.back().x;
    std::ranges::fill(hardness, Nodal<T>{});
    for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
      const double spread = at.det_high[lane] / at.det_low[lane];
      if (spread * at.distortion[lane] < 3) return;
      for (const std::int32_t node : nodes) hardness[node][0] += static_cast<T>(spread * spread * at.distortion[lane]);
    });
    add_ghosts(space.halo, hardness);
    const std::vector<double>& cells = multigrid_.levels.back().diagonal;
    stiff_.clear();
    for (std::int32_t node = 0; node < space.owned; ++node) {
      if (springs_[node] > dominance * cells[node] * (1 + hardness[node][0]))
        stiff_.emplace_back(node, springs_[node] + cells[node]);
    }
    any_stiff_ = any_over(space.comm(), !stiff_.empty());
  }

  /// A wall node may move by many times the height of a thin cell, so the line above it moves too.
  void carry_along_lines(Field<double>& direction) {
    Level<T>& fine = multigrid_.levels.back();
    Lines& lines = fine.lines;
    for (std::size_t row = 0; row < lines.nodes.size(); ++row) {
      const std::int32_t node = lines.nodes[row];
      lines.work[row] = (springs_[node] + fine.diagonal[node]) * direction[node];
    }
    solve_lines(lines);
    for (std::size_t row = 0; row < lines.nodes.size(); ++row) direction[lines.nodes[row]] = lines.work[row];
    for (const std::int32_t node : energy_->fixed) direction[node] = {};
  }

  /// CG stops where it meets negative curvature. If that is at once, one cycle gives the direction.
  int run_cg() {
    check(KSPSetTolerances(cg_, goal_.reduction, 0, 1e30, max_iterations));
    check(KSPSetFromOptions(cg_));
    check(KSPSolve(cg_, right_, solution_));
    PetscInt iterations = 0;
    double descent = 0;
    check(KSPGetIterationNumber(cg_, &iterations));
    check(VecDot(right_, solution_, &descent));
    if (!(descent > 0)) {
      PC preconditioner = nullptr;
      check(KSPGetPC(cg_, &preconditioner));
      check(PCApply(preconditioner, right_, solution_));
    }
    return static_cast<int>(iterations);
  }

  Spaces& spaces_;
  const Energy* energy_ = nullptr;
  int revision_ = -1;
  int degree_ = 0;
  Multigrid<T> multigrid_;
  std::vector<double> springs_;  ///< For each owned node, if the penalty is diagonal.
  std::vector<std::pair<std::int32_t, double>> stiff_;
  bool any_stiff_ = false;
  LinearGoal goal_;
  double first_norm_ = 0;
  double largest_residual_ = 0;
  Action hessian_;
  Action cycle_;
  OwnedMat matrix_;
  OwnedVec right_;
  OwnedVec solution_;
  OwnedKsp cg_;
};

}  // namespace

std::unique_ptr<LinearSolver> multigrid_solver(Spaces& spaces, bool single_precision) {
  if (single_precision) return std::make_unique<MultigridSolver<float>>(spaces);
  return std::make_unique<MultigridSolver<double>>(spaces);
}

}  // namespace curvet
