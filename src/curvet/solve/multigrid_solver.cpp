#include <algorithm>

#include "curvet/multigrid/layer_strain.hpp"
#include "curvet/multigrid/multigrid.hpp"
#include "curvet/solve/hard_cells.hpp"
#include "curvet/solve/linear_solver.hpp"
#include "curvet/solve/stiff_nodes.hpp"
#include "curvet/solve/stopping.hpp"

namespace curvet::solve {
namespace {

constexpr int max_iterations = 200;  // it ends a solve that has gone wrong

/// PETSc's CG on the Hessian's action, with a multigrid cycle as its preconditioner.
template <class T>
class MultigridSolver final : public LinearSolver {
 public:
  explicit MultigridSolver(fem::DofMaps& dof_maps) : dof_maps_(dof_maps) {}

  void prepare(const energy::Energy& energy) override {
    energy_ = &energy;
    const fem::DofMap& dofs = *energy.dofs;
    if (revision_ != energy.reference->revision) {
      revision_ = energy.reference->revision;
      multigrid_ = multigrid::make_multigrid<T>(*energy.reference, dof_maps_, energy.options.size_weight);
    }
    hard_ = {};
    if (degree_ != dofs.degree()) make_krylov(dofs);
    multigrid::set_degree(multigrid_, dof_maps_, dofs.degree());
    multigrid::set_penalty(multigrid_, lump_penalty(energy, multigrid_.levels.back().diagonal, stiff_));
  }

  int solve(const Field<double>& u, const energy::Evaluation& at, const LinearGoal& goal,
            Field<double>& direction) override {
    const fem::DofMap& dofs = *energy_->dofs;
    multigrid::Level<T>& fine = multigrid_.levels.back();
    Field<T>& product = fine.residual;  // free between cycles

    // After a rise in the penalty, the stiff nodes have nearly all of the residual. They are solved for apart, before
    // and after CG, so that its tolerance is spent on the cells.
    factor_hard_cells(*energy_, u, at, hard_);
    find_stiff_nodes(*energy_, at, fine, stiff_);
    direction.assign(dofs.size, {});
    const auto multiply_by_cells = [&] {
      std::ranges::transform(direction, fine.x.begin(), converted<T, double>);
      energy::apply_hessian(*energy_, fine.x, product, false);
    };
    const auto residual = [&](std::int32_t node) {
      return -1.0 * (at.gradient[node] + converted<double>(product[node]) + stiff_.penalties[node] * direction[node]);
    };
    std::ranges::fill(product, Nodal<T>{});
    if (penalty_dominates(*energy_, stiff_, fine.diagonal, at.gradient)) {
      move_stiff_nodes(*energy_, stiff_, fine, at.gradient, direction);
      multiply_by_cells();
    }
    if (hard_.factor && !stiff_.slides) {
      Field<double> moves;
      for (const std::int32_t node : hard_.factor->nodes()) moves.push_back(residual(node));
      hard_.factor->solve(moves);
      for (std::size_t row = 0; row < moves.size(); ++row) direction[hard_.factor->nodes()[row]] += moves[row];
      multiply_by_cells();
    }
    const int dimension = dofs.dimension();
    linalg::with_entries(rhs_, [&](double* rhs) {
      for (std::int32_t node = 0; node < dofs.owned; ++node)
        std::copy_n(residual(node).v.begin(), dimension, rhs + node * dimension);
      hold_fixed(rhs);
    });
    history_.goal = goal;
    const int iterations = run_cg();
    linalg::with_entries(solution_, [&](const double* solution) {
      for (std::int32_t node = 0; node < dofs.owned; ++node) {
        for (int axis = 0; axis < dimension; ++axis) direction[node][axis] += *solution++;
      }
    });
    for (std::size_t k = 0; k < stiff_left_.size(); ++k)
      direction[stiff_.nodes[k].node] += 1 / stiff_.nodes[k].stiffness * stiff_left_[k];
    return iterations;
  }

  [[nodiscard]] std::int64_t bytes() const override {
    return revision_ < 0 ? 0 : linalg::matrix_bytes(multigrid_.coarse.matrix);
  }

 private:
  void hold_fixed(double* values) const {
    const int dimension = energy_->dofs->dimension();
    for (const std::int32_t node : energy_->fixed) std::fill_n(values + node * dimension, dimension, 0.0);
  }

  void make_krylov(const fem::DofMap& dofs) {
    degree_ = dofs.degree();
    layer_edges_ = multigrid::find_layer_edges(dofs, energy_->reference->length);
    linalg::matrix_numbers(dofs, dofs.dimension());
    hessian_ = [this, &dofs](const double* in, double* out) {
      multigrid::Level<T>& fine = multigrid_.levels.back();
      linalg::unpack(dofs, in, fine.x);
      energy::apply_hessian(*energy_, fine.x, fine.residual, true);
      energy::make_periodic(energy_->twins, fine.residual);
      linalg::pack(dofs, fine.residual, out);
      hold_fixed(out);
    };
    cycle_ = [this, &dofs](const double* in, double* out) {
      const Field<T>& rhs = multigrid_.levels.back().rhs;
      linalg::unpack(dofs, in, multigrid_.levels.back().rhs);
      stiff_left_.clear();
      for (const auto& [node, stiffness] : stiff_.nodes) stiff_left_.push_back(converted<double>(rhs[node]));
      if (can_skip_cycle()) {
        std::fill_n(out, dofs.owned * dofs.dimension(), 0.0);  // CG then finds a norm of zero
        return;
      }
      if (hard_.factor) {
        cycle_round_hard_cells(*energy_, *hard_.factor, multigrid_);
      } else {
        multigrid::cycle(multigrid_);
      }
      energy::make_periodic(energy_->twins, multigrid_.levels.back().x);
      history_.layer_strain = multigrid::largest_layer_strain(dofs, layer_edges_, multigrid_.levels.back().x);
      linalg::pack(dofs, multigrid_.levels.back().x, out);
      hold_fixed(out);
    };
    cg_ = linalg::make_ksp(dofs.comm(), KSPCG, "curvet_");
    matrix_ = linalg::shell_matrix(dofs.comm(), dofs.owned * dofs.dimension(), hessian_);
    check(MatCreateVecs(matrix_, solution_.put(), rhs_.put()));
    check(KSPSetOperators(cg_, matrix_, matrix_));
    linalg::use_preconditioner(cg_, cycle_);
    check(KSPSetNormType(cg_, KSP_NORM_NATURAL));
    check(KSPSetConvergenceTest(cg_, test_convergence, &history_, nullptr));
  }

  static PetscErrorCode test_convergence(KSP /*cg*/, PetscInt /*iteration*/, PetscReal norm, KSPConvergedReason* reason,
                                         void* context) {
    CgHistory& history = *static_cast<CgHistory*>(context);
    history.norms.push_back(norm);
    *reason = is_done(history) ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return 0;
  }

  /// Whether the cycle that is about to run would serve only to show that CG has converged.
  [[nodiscard]] bool can_skip_cycle() const {
    if (!may_stop(history_)) return false;
    const double enough = history_.goal.enough;
    return is_about_to_converge(history_) ||
           (enough > 0 && soft_residual(*energy_, stiff_, multigrid_.levels.back().rhs) < enough);
  }

  /// CG stops where it meets negative curvature. If that is at once, one cycle gives the direction.
  int run_cg() {
    check(KSPSetTolerances(cg_, history_.goal.reduction, 0, 1e30, max_iterations));
    check(KSPSetFromOptions(cg_));
    check(KSPGetTolerances(cg_, &history_.goal.reduction, nullptr, nullptr, nullptr));
    history_.norms.clear();
    check(KSPSolve(cg_, rhs_, solution_));
    PetscInt iterations = 0;
    double descent = 0;
    check(KSPGetIterationNumber(cg_, &iterations));
    check(VecDot(rhs_, solution_, &descent));
    if (!(descent > 0)) {
      PC preconditioner = nullptr;
      check(KSPGetPC(cg_, &preconditioner));
      history_.norms.clear();
      check(PCApply(preconditioner, rhs_, solution_));
      stiff_left_.clear();
    }
    return static_cast<int>(iterations);
  }

  fem::DofMaps& dof_maps_;
  const energy::Energy* energy_ = nullptr;
  int revision_ = -1;
  int degree_ = 0;
  multigrid::Multigrid<T> multigrid_;
  StiffNodes stiff_;
  Field<double> stiff_left_;  ///< CG's last residual at the stiff nodes.
  HardCells hard_;
  CgHistory history_;
  std::vector<multigrid::LayerEdge> layer_edges_;
  linalg::Action hessian_;
  linalg::Action cycle_;
  linalg::OwnedMat matrix_;
  linalg::OwnedVec rhs_;
  linalg::OwnedVec solution_;
  linalg::OwnedKsp cg_;
};

}  // namespace

std::unique_ptr<LinearSolver> multigrid_solver(fem::DofMaps& dof_maps, bool single_precision) {
  if (single_precision) return std::make_unique<MultigridSolver<float>>(dof_maps);
  return std::make_unique<MultigridSolver<double>>(dof_maps);
}

}  // namespace curvet::solve
