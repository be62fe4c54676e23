#include <algorithm>

#include "curvet/solve/assembly.hpp"
#include "curvet/solve/linear_solver.hpp"

namespace curvet {
namespace {

constexpr int restart = 20;
constexpr int max_gmres_iterations = 5000;

/// GMRES(20) under restricted additive Schwarz, with one level of overlap and two SSOR sweeps.
OwnedKsp schwarz_gmres(MPI_Comm comm, Mat matrix, const std::string& prefix) {
  OwnedKsp ksp = make_ksp(comm, KSPGMRES, prefix);
  check(KSPGMRESSetRestart(ksp, restart));
  check(KSPSetOperators(ksp, matrix, matrix));
  PC schwarz = nullptr;
  check(KSPGetPC(ksp, &schwarz));
  check(PCSetType(schwarz, PCASM));
  check(PCASMSetType(schwarz, PC_ASM_RESTRICT));
  check(PCASMSetOverlap(schwarz, 1));
  default_option("-" + prefix + "sub_pc_type", "sor");
  default_option("-" + prefix + "sub_pc_sor_its", "2");
  return ksp;
}

void set_tolerance(KSP ksp, double tolerance) {
  check(KSPSetTolerances(ksp, tolerance, 0, 1e30, max_gmres_iterations));
  check(KSPSetFromOptions(ksp));
}

int iterate(KSP ksp, Vec right, Vec solution) {
  check(KSPSolve(ksp, right, solution));
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(ksp, &iterations));
  return static_cast<int>(iterations);
}

/// With `whole` the Hessian is assembled. Without, it is matrix-free under one block-SOR sweep over the coordinates.
class PaperSolver final : public LinearSolver {
 public:
  explicit PaperSolver(bool whole) : whole_(whole) {}

  void prepare(const Energy& energy) override {
    energy_ = &energy;
    const Space& space = *energy.space;
    if (std::exchange(degree_, space.degree()) == space.degree()) return;
    outer_.reset();
    blocks_.clear();
    assembly_ = {};
    assembly_ = make_assembly(space, whole_);
    if (whole_) {
      outer_ = schwarz_gmres(space.comm(), assembly_.matrices[0], "curvet_");
      check(MatCreateVecs(assembly_.matrices[0], solution_.put(), right_.put()));
    } else {
      make_block_sor(space);
    }
  }

  int solve(const Field<double>& u, const Evaluation& at, const LinearGoal& goal, Field<double>& direction) override {
    const Space& space = *energy_->space;
    assemble(assembly_, *energy_, u);
    bytes_ = 0;
    for (const OwnedMat& matrix : assembly_.matrices) bytes_ += matrix_bytes(matrix);
    set_tolerance(outer_, goal.reduction);
    for (const OwnedKsp& block : blocks_) set_tolerance(block, goal.reduction);
    with_entries(right_, [&](double* right) { pack(space, at.gradient, right); });
    const int iterations = iterate(outer_, right_, solution_);
    // Where the Hessian is indefinite, Newton's direction may climb. Its opposite then descends.
    double descent = 0;
    check(VecDot(right_, solution_, &descent));
    check(VecScale(solution_, descent > 0 ? -1 : 1));
    with_entries(solution_, [&](const double* solution) { unpack(space, solution, direction); });
    return iterations;
  }

  [[nodiscard]] std::int64_t bytes() const override { return bytes_; }

 private:
  void multiply() {
    apply_hessian(*energy_, x_, product_, true);
    for (const std::int32_t node : energy_->fixed) product_[node] = {};
  }

  /// Forward substitution from zero: each coordinate is solved with the earlier ones known.
  void sweep(const Space& space, const double* in, double* out) {
    const int dimension = space.dimension();
    x_.assign(space.size, {});
    product_.assign(space.size, {});
    for (int axis = 0; axis < dimension; ++axis) {
      if (axis > 0) multiply();
      with_entries(block_right_, [&](double* right) {
        for (std::int32_t node = 0; node < space.owned; ++node)
          right[node] = in[node * dimension + axis] - product_[node][axis];
      });
      iterate(blocks_[axis], block_right_, block_solution_);
      with_entries(block_solution_, [&](const double* solution) {
        for (std::int32_t node = 0; node < space.owned; ++node) x_[node][axis] = solution[node];
      });
    }
    pack(space, x_, out);
  }

  void make_block_sor(const Space& space) {
    hessian_ = [this, &space](const double* in, double* out) {
      unpack(space, in, x_);
      multiply();
      pack(space, product_, out);
    };
    sweep_ = [this, &space](const double* in, double* out) { sweep(space, in, out); };
    shell_ = shell_matrix(space.comm(), space.owned * space.dimension(), hessian_);
    check(MatCreateVecs(shell_, solution_.put(), right_.put()));
    check(MatCreateVecs(assembly_.matrices[0], block_solution_.put(), block_right_.put()));
    for (const OwnedMat& matrix : assembly_.matrices)
      blocks_.push_back(schwarz_gmres(space.comm(), matrix, "curvet_block_"));
    outer_ = make_ksp(space.comm(), KSPFGMRES, "curvet_");  // flexible, as the sweep holds Krylov solves
    check(KSPGMRESSetRestart(outer_, restart));
    check(KSPSetOperators(outer_, shell_, shell_));
    use_preconditioner(outer_, sweep_);
  }

  bool whole_;
  const Energy* energy_ = nullptr;
  int degree_ = 0;
  std::int64_t bytes_ = 0;
  Assembly assembly_;
  Field<double> x_;
  Field<double> product_;
  Action hessian_;
  Action sweep_;
  OwnedMat shell_;
  OwnedVec right_;
  OwnedVec solution_;
  OwnedVec block_right_;
  OwnedVec block_solution_;
  std::vector<OwnedKsp> blocks_;
  OwnedKsp outer_;
};

}  // namespace

std::unique_ptr<LinearSolver> sparse_solver() { return std::make_unique<PaperSolver>(true); }
std::unique_ptr<LinearSolver> block_sor_solver() { return std::make_unique<PaperSolver>(false); }

}  // namespace curvet
