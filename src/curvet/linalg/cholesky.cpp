#include "curvet/linalg/cholesky.hpp"

#include <algorithm>
#include <string_view>

namespace curvet::linalg {
namespace {

MatFactorInfo plain_factor_info() {
  MatFactorInfo facts;
  check(MatFactorInfoInitialize(&facts));
  facts.fill = 5;  // only a first guess at the factor's size over the matrix's
  return facts;
}

}  // namespace

void Cholesky::analyse() {
  const auto size = static_cast<PetscInt>(rows_.starts.size() - 1);
  check(MatCreateSeqSBAIJWithArrays(PETSC_COMM_SELF, 1, size, size, rows_.starts.data(), rows_.columns.data(),
                                    rows_.values.data(), matrix_.put()));
  check(MatSetOptionsPrefixFactor(matrix_, "curvet_patch_"));
  check(MatCreateVecs(matrix_, solution_.put(), rhs_.put()));
  check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));  // no pivoting
  Owned<IS, ISDestroy> order;
  if (std::string_view(package_) == MATSOLVERMUMPS) {
    default_option("-curvet_patch_mat_mumps_icntl_7", "2");   // minimum fill, which is quick to find
    default_option("-curvet_patch_mat_mumps_icntl_13", "1");  // count the negative pivots
    check(ISCreateStride(PETSC_COMM_SELF, size, 0, 1, order.put()));
    check(ISSetPermutation(order));
  } else {
    Owned<IS, ISDestroy> same;
    check(MatConvert(matrix_, MATSEQAIJ, MAT_INITIAL_MATRIX, whole_.put()));
    check(MatGetOrdering(whole_, MATORDERINGND, order.put(), same.put()));
  }
  check(MatGetFactor(factored(), package_, MAT_FACTOR_CHOLESKY, factors_.put()));
  const MatFactorInfo facts = plain_factor_info();
  check(MatCholeskyFactorSymbolic(factors_, factored(), order, &facts));
}

bool Cholesky::factor(const UpperRows& rows) {
  if (rows_.values.empty()) {
    rows_ = rows;
    analyse();
  }
  std::ranges::copy(rows.values, rows_.values.begin());
  if (Mat whole = whole_; whole != nullptr) check(MatConvert(matrix_, MATSEQAIJ, MAT_REUSE_MATRIX, &whole));
  check(MatFactorClearError(factors_));
  const MatFactorInfo facts = plain_factor_info();
  check(MatCholeskyFactorNumeric(factors_, factored(), &facts));
  MatFactorError error = MAT_FACTOR_NOERROR;
  check(MatFactorGetError(factors_, &error));
  if (error != MAT_FACTOR_NOERROR) return false;
  PetscInt negative = 0;
  check(MatGetInertia(factors_, &negative, nullptr, nullptr));
  return negative == 0;
}

void Cholesky::solve(std::span<double> values) const {
  with_entries(rhs_, [&](double* rhs) { std::ranges::copy(values, rhs); });
  check(MatSolve(factors_, rhs_, solution_));
  with_entries(solution_, [&](const double* solution) { std::copy_n(solution, values.size(), values.begin()); });
}

}  // namespace curvet::linalg
