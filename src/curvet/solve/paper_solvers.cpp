#include <algorithm>
#include <utility>

#include "curvet/solve/assembly.hpp"
#include "curvet/solve/linear_solver.hpp"

namespace curvet::solve {
namespace {

constexpr int restart = 20;                 // the paper's, section 4.5
constexpr int max_gmres_iterations = 5000;  // it ends a solve that has stalled

/// GMRES(20) under restricted additive Schwarz, with one level of overlap and two SSOR sweeps.
linalg::OwnedKsp schwarz_gmres(MPI_Comm comm, Mat matrix, const std::string& prefix) {
  linalg::OwnedKsp ksp = linalg::make_ksp(comm, KSPGMRES, prefix);
  check(KSPGMRESSetRestart(ksp, restart));
  check(KSPSetOperators(ksp, matrix, matrix));
  PC schwarz = nullptr;
  check(KSPGetPC(ksp, &schwarz));
  check(PCSetType(schwarz, PCASM));
  check(PCASMSetType(schwarz, PC_ASM_RESTRICT));
  check(PCASMSetOverlap(schwarz, 1));
  linalg::default_option("-" + prefix + "sub_pc_type", "sor");
  linalg::default_option("-" + prefix + "sub_pc_sor_its", "2");
  return ksp;
}

void set_tolerance(KSP ksp, double tolerance) {
  check(KSPSetTolerances(ksp, tolerance, 0, 1e30, max_gmres_iterations));
  check(KSPSetFromOptions(ksp));
}

int iterate(KSP ksp, Vec rhs, Vec solution) {
  check(KSPSolve(ksp, rhs, solution));
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(ksp, &iterations));
  return static_cast<int>(iterations);
}

/// With `whole` the Hessian is assembled. Without, it is matrix-free under one block-SOR sweep over the coordinates.
class PaperSolver final : public LinearSolver {
 public:
  explicit PaperSolver(bool whole) : whole_(whole) {}

  void prepare(const energy::Energy& energy) override {
    energy_ = &energy;
    const fem::DofMap& dofs = *energy.dofs;
    if (std::exchange(degree_, dofs.degree()) == dofs.degree()) return;
    outer_.reset();
    blocks_.clear();
    assembly_ = {};
    assembly_ = make_assembly(dofs, whole_);
    if (whole_) {
      outer_ = schwarz_gmres(dofs.comm(), assembly_.matrices[0], "curvet_");
      check(MatCreateVecs(assembly_.matrices[0], solution_.put(), rhs_.put()));
    } else {
      make_block_sor(dofs);
    }
  }

  int solve(const Field<double>& u, const energy::Evaluation& at, const LinearGoal& goal,
            Field<double>& direction) override {
    const fem::DofMap& dofs = *energy_->dofs;
    assemble(assembly_, *energy_, u);
    bytes_ = 0;
    for (const linalg::OwnedMat& matrix : assembly_.matrices) bytes_ += linalg::matrix_bytes(matrix);
    set_tolerance(outer_, goal.reduction);
    for (const linalg::OwnedKsp& block : blocks_) set_tolerance(block, goal.reduction);
    linalg::with_entries(rhs_, [&](double* rhs) { linalg::pack(dofs, at.gradient, rhs); });
    const int iterations = iterate(outer_, rhs_, solution_);
    // Where the Hessian is indefinite, Newton's direction may climb. Its opposite then descends.
    double descent = 0;
    check(VecDot(rhs_, solution_, &descent));
    check(VecScale(solution_, descent > 0 ? -1 : 1));
    linalg::with_entries(solution_, [&](const double* solution) { linalg::unpack(dofs, solution, direction); });
    return iterations;
  }

  [[nodiscard]] std::int64_t bytes() const override { return bytes_; }

 private:
  void multiply() {
    energy::apply_hessian(*energy_, x_, product_, true);
    for (const std::int32_t node : energy_->fixed) product_[node] = {};
  }

  /// Forward substitution from zero: each coordinate is solved with the earlier ones known.
  void sweep(const fem::DofMap& dofs, const double* in, double* out) {
    const int dimension = dofs.dimension();
    x_.assign(dofs.size, {});
    product_.assign(dofs.size, {});
    for (int axis = 0; axis < dimension; ++axis) {
      if (axis > 0) multiply();
      linalg::with_entries(block_rhs_, [&](double* rhs) {
        for (std::int32_t node = 0; node < dofs.owned; ++node)
          rhs[node] = in[node * dimension + axis] - product_[node][axis];
      });
      iterate(blocks_[axis], block_rhs_, block_solution_);
      linalg::with_entries(block_solution_, [&](const double* solution) {
        for (std::int32_t node = 0; node < dofs.owned; ++node) x_[node][axis] = solution[node];
      });
    }
    linalg::pack(dofs, x_, out);
  }

  void make_block_sor(const fem::DofMap& dofs) {
    hessian_ = [this, &dofs](const double* in, double* out) {
      linalg::unpack(dofs, in, x_);
      multiply();
      linalg::pack(dofs, product_, out);
    };
    sweep_ = [this, &dofs](const double* in, double* out) { sweep(dofs, in, out); };
    shell_ = linalg::shell_matrix(dofs.comm(), dofs.owned * dofs.dimension(), hessian_);
    check(MatCreateVecs(shell_, solution_.put(), rhs_.put()));
    check(MatCreateVecs(assembly_.matrices[0], block_solution_.put(), block_rhs_.put()));
    for (const linalg::OwnedMat& matrix : assembly_.matrices)
      blocks_.push_back(schwarz_gmres(dofs.comm(), matrix, "curvet_block_"));
    outer_ = linalg::make_ksp(dofs.comm(), KSPFGMRES, "curvet_");  // flexible, as the sweep holds Krylov solves
    check(KSPGMRESSetRestart(outer_, restart));
    check(KSPSetOperators(outer_, shell_, shell_));
    linalg::use_preconditioner(outer_, sweep_);
  }

  bool whole_;
  const energy::Energy* energy_ = nullptr;
  int degree_ = 0;
  std::int64_t bytes_ = 0;
  Assembly assembly_;
  Field<double> x_;
  Field<double> product_;
  linalg::Action hessian_;
  linalg::Action sweep_;
  linalg::OwnedMat shell_;
  linalg::OwnedVec rhs_;
  linalg::OwnedVec solution_;
  linalg::OwnedVec block_rhs_;
  linalg::OwnedVec block_solution_;
  std::vector<linalg::OwnedKsp> blocks_;
  linalg::OwnedKsp outer_;
};

}  // namespace

std::unique_ptr<LinearSolver> sparse_solver() { return std::make_unique<PaperSolver>(true); }
std::unique_ptr<LinearSolver> block_sor_solver() { return std::make_unique<PaperSolver>(false); }

}  // namespace curvet::solve
