#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/solve/layer_strain.hpp"
#include "curvet/solve/linear_solver.hpp"
#include "curvet/solve/multigrid.hpp"
#include "curvet/solve/patch_factor.hpp"

namespace curvet {
namespace {

constexpr int max_iterations = 200;
constexpr double most_layer_strain = 0.1;  // of the error; a thin cell has too little energy to show in the norm
constexpr double patch_hardness = 10;      // a cell of this hardness is solved for exactly,
constexpr double patch_stiffness = 1000;   // and so is one of this weight
constexpr double dominance = 100;          // a spring this much stiffer than the cells decides its node alone
constexpr double pin = 1e8;                // the spring, over the cells' stiffness, that stands for a fixed node

template <class T>
class MultigridSolver final : public LinearSolver {
 public:
  explicit MultigridSolver(Spaces& spaces) : spaces_(spaces) {}

  void prepare(const Energy& energy) override {
    energy_ = &energy;
    const Space& space = *energy.space;
    if (revision_ != energy.body->revision) {
      revision_ = energy.body->revision;
      multigrid_ = make_multigrid<T>(*energy.body, spaces_, energy.options.size_weight);
    }
    factored_hardness_.clear();
    patch_.reset();
    if (degree_ != space.degree()) make_krylov(space);
    set_degree(multigrid_, spaces_, space.degree());
    set_springs(multigrid_, find_springs());
  }

  int solve(const Field<double>& u, const Evaluation& at, const LinearGoal& goal, Field<double>& direction) override {
    const Space& space = *energy_->space;
    Level<T>& fine = multigrid_.levels.back();
    Field<T>& product = fine.residual;  // free between cycles

    // After a rise in the penalty, stiff springs make nearly all of the residual. They are solved for apart, before
    // and after CG, so that its tolerance is spent on the cells.
    factor_hard_nodes(u, at);
    find_stiff_nodes(at);
    direction.assign(space.size, {});
    const auto multiply_by_cells = [&] {
      std::ranges::transform(direction, fine.x.begin(), converted<T, double>);
      apply_hessian(*energy_, fine.x, product, false);
    };
    const auto residual = [&](std::int32_t node) {
      return -1.0 * (at.gradient[node] + converted<double>(product[node]) + springs_[node] * direction[node]);
    };
    std::ranges::fill(product, Nodal<T>{});
    if (any_stiff_ && springs_dominate(at.gradient)) {
      for (const auto& [node, stiffness] : stiff_) direction[node] = -1 / stiffness * at.gradient[node];
      carry_along_lines(direction);
      multiply_by_cells();
    }
    if (patch_ && !slides_) {
      moves_.clear();
      for (const std::int32_t node : patch_->nodes()) moves_.push_back(residual(node));
      patch_->solve(moves_);
      for (std::size_t row = 0; row < moves_.size(); ++row) direction[patch_->nodes()[row]] += moves_[row];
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
    for (std::size_t k = 0; k < stiff_left_.size(); ++k)
      direction[stiff_[k].first] += 1 / stiff_[k].second * stiff_left_[k];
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
    layer_edges_ = find_layer_edges(space, energy_->body->length);
    matrix_numbers(space, space.dimension());
    hessian_ = [this, &space](const double* in, double* out) {
      Level<T>& fine = multigrid_.levels.back();
      unpack(space, in, fine.x);
      apply_hessian(*energy_, fine.x, fine.residual, true);
      make_periodic(energy_->twins, space, fine.residual);
      pack(space, fine.residual, out);
      hold_fixed(out);
    };
    cycle_ = [this, &space](const double* in, double* out) {
      const Field<T>& right = multigrid_.levels.back().right;
      unpack(space, in, multigrid_.levels.back().right);
      stiff_left_.clear();
      for (const auto& [node, stiffness] : stiff_) stiff_left_.push_back(converted<double>(right[node]));
      if (foresees_the_end()) {
        std::fill_n(out, space.owned * space.dimension(), 0.0);  // CG then finds a norm of zero
        return;
      }
      if (patch_) {
        cycle_round_patch();
      } else {
        cycle(multigrid_);
      }
      make_periodic(energy_->twins, space, multigrid_.levels.back().x);
      layer_strain_ = largest_layer_strain(space, layer_edges_, multigrid_.levels.back().x);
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

  static PetscErrorCode test_convergence(KSP /*cg*/, PetscInt /*iteration*/, PetscReal norm, KSPConvergedReason* reason,
                                         void* context) {
    MultigridSolver& self = *static_cast<MultigridSolver*>(context);
    self.norms_.push_back(norm);
    const bool reduced =
        !(norm > self.goal_.reduction * self.norms_[0]) || std::ssize(self.norms_) > self.goal_.iterations;
    const bool done =
        (reduced && !(self.layer_strain_ > most_layer_strain)) || std::ssize(self.norms_) / 3 > self.goal_.iterations;
    *reason = done ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return 0;
  }

  /// CG's norm costs a cycle, which after the last iteration would serve nothing else. So it is extrapolated.
  [[nodiscard]] bool foresees_the_end() const {
    if (norms_.empty() || layer_strain_ > most_layer_strain) return false;
    const double rate = norms_.size() > 1 ? norms_.back() / norms_[norms_.size() - 2] : 1;
    return std::ssize(norms_) >= goal_.iterations || rate * norms_.back() < goal_.reduction * norms_[0] ||
           (goal_.enough > 0 && soft_residual() < goal_.enough);
  }

  /// Whether the stiff nodes would have a fair part in CG's norm.
  [[nodiscard]] bool springs_dominate(const Field<double>& gradient) const {
    const std::vector<double>& cells = multigrid_.levels.back().diagonal;
    std::array<double, 2> sums{};
    for (const auto& [node, stiffness] : stiff_) sums[0] += dot(gradient[node], gradient[node]) / stiffness;
    for (std::size_t node = 0; node < cells.size(); ++node)
      sums[1] += dot(gradient[node], gradient[node]) / (springs_[node] + cells[node]);
    sum_over(energy_->space->comm(), sums);
    return sums[0] > 0.1 * sums[1];
  }

  /// Of the right side of the cycle, leaving out the stiff nodes.
  [[nodiscard]] double soft_residual() const {
    const Field<T>& right = multigrid_.levels.back().right;
    auto stiff = stiff_.begin();
    return residual_of(*energy_, [&](std::int32_t node) {
      const bool is_stiff = stiff != stiff_.end() && stiff->first == node;
      stiff += is_stiff ? 1 : 0;
      return is_stiff ? Nodal<double>{} : converted<double>(right[node]);
    });
  }

  /// The penalty's Hessian, lumped.
  Springs find_springs() {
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
    Springs springs{std::vector<double>(space.owned), axial_tensors(penalty)};
    for (std::int32_t node = 0; node < space.owned; ++node) springs.isotropic[node] = sums[node][0];
    for (const std::int32_t node : energy_->fixed) springs.isotropic[node] = pin * cells[node];
    slides_ = any_over(space.comm(), !springs.tensors.empty() || energy_->twins.classes > 0);
    return springs;
  }

  /// The cycle does not know cells that are far from their shape at rest. Their nodes are solved for exactly.
  /// The factors are kept while the cells stay about as hard.
  void factor_hard_nodes(const Field<double>& u, const Evaluation& at) {
    const Space& space = *energy_->space;
    const auto alike = [](double a, double b) {
      return std::max(a, b) < 1.5 * std::max(std::min(a, b), patch_hardness);
    };
    if (!any_over(space.comm(), !std::ranges::equal(at.hardness, factored_hardness_, alike))) return;
    factored_hardness_.assign(at.hardness.begin(), at.hardness.end());
    Field<float> marks(space.size);  // [0]: in a hard cell; [1]: not for this rank alone to move
    for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
      if (at.hardness[lane] < patch_hardness && energy_->body->stiffness[lane] < patch_stiffness) return;
      for (const std::int32_t node : nodes) marks[node][0] = 1;
    });
    for (std::int32_t node = space.owned; node < space.size; ++node) marks[node][1] = 1;
    for (const std::int32_t node : energy_->fixed) marks[node][1] = 1;
    add_ghosts(space.halo, marks);
    std::vector<std::int32_t> nodes;
    for (std::int32_t node = 0; node < space.owned; ++node) {
      if (marks[node][0] > 0 && marks[node][1] == 0) nodes.push_back(node);
    }
    patch_.reset();
    if (!any_over(space.comm(), !nodes.empty())) return;
    patch_ = std::make_unique<PatchFactor>(*energy_, std::move(nodes));
    patch_->factor(u);
  }

  /// The patch, the cycle and the patch again, each on what the one before has left. This is symmetric.
  void cycle_round_patch() {
    const Space& space = *energy_->space;
    Level<T>& fine = multigrid_.levels.back();
    const std::vector<std::int32_t>& nodes = patch_->nodes();
    Field<double> forces;
    for (const std::int32_t node : nodes) forces.push_back(converted<double>(std::exchange(fine.right[node], {})));
    moves_ = forces;
    patch_->solve(moves_);
    std::fill(fine.right.begin() + space.owned, fine.right.end(), Nodal<T>{});
    patch_->pull_on_rim(moves_, fine.right);
    add_ghosts(space.halo, fine.right);
    for (const std::int32_t node : energy_->fixed) fine.right[node] = {};
    cycle(multigrid_);
    for (const std::int32_t node : energy_->fixed) fine.x[node] = {};
    update_ghosts(space.halo, fine.x);
    patch_->pull_on_patch(fine.x, forces);
    patch_->solve(forces);
    for (std::size_t row = 0; row < nodes.size(); ++row) fine.x[nodes[row]] = converted<T>(forces[row]);
  }

  /// A cell that is nearly flat somewhere is far harder than the cycle knows.
  void find_stiff_nodes(const Evaluation& at) {
    const Space& space = *energy_->space;
    Field<T>& sums = multigrid_.levels.back().x;
    std::ranges::fill(sums, Nodal<T>{});
    for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t> nodes) {
      if (!is_strained(at, lane)) return;
      for (const std::int32_t node : nodes) sums[node][0] += static_cast<T>(at.hardness[lane]);
    });
    add_ghosts(space.halo, sums);
    const std::vector<double>& cells = multigrid_.levels.back().diagonal;
    stiff_.clear();
    for (std::int32_t node = 0; node < space.owned && !slides_; ++node) {
      if (springs_[node] > dominance * cells[node] * (1 + sums[node][0]))
        stiff_.emplace_back(node, springs_[node] + cells[node]);
    }
    any_stiff_ = any_over(space.comm(), !stiff_.empty());
  }

  /// A wall node may move by many times the height of a thin cell, so the line above it moves too.
  void carry_along_lines(Field<double>& direction) {
    Level<T>& fine = multigrid_.levels.back();
    solve_lines(
        fine.lines, [&](std::int32_t node) { return (springs_[node] + fine.diagonal[node]) * direction[node]; },
        [&](std::int32_t node, const Nodal<double>& move) { direction[node] = move; });
    for (const std::int32_t node : energy_->fixed) direction[node] = {};
  }

  /// CG stops where it meets negative curvature. If that is at once, one cycle gives the direction.
  int run_cg() {
    check(KSPSetTolerances(cg_, goal_.reduction, 0, 1e30, max_iterations));
    check(KSPSetFromOptions(cg_));
    check(KSPGetTolerances(cg_, &goal_.reduction, nullptr, nullptr, nullptr));
    norms_.clear();
    check(KSPSolve(cg_, right_, solution_));
    PetscInt iterations = 0;
    double descent = 0;
    check(KSPGetIterationNumber(cg_, &iterations));
    check(VecDot(right_, solution_, &descent));
    if (!(descent > 0)) {
      PC preconditioner = nullptr;
      check(KSPGetPC(cg_, &preconditioner));
      norms_.clear();
      check(PCApply(preconditioner, right_, solution_));
      stiff_left_.clear();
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
  Field<double> stiff_left_;  ///< CG's last residual at the stiff nodes.
  bool any_stiff_ = false;
  bool slides_ = false;                    ///< Then no node is solved for apart from CG.
  std::unique_ptr<PatchFactor> patch_;     ///< On every rank or none.
  std::vector<double> factored_hardness_;  ///< Of each lane, when the patch was last chosen.
  Field<double> moves_;
  LinearGoal goal_;
  std::vector<double> norms_;  ///< Of CG's residuals so far.
  std::vector<LayerEdge> layer_edges_;
  double layer_strain_ = 0;  ///< Of the last preconditioned residual, which is about the error.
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
