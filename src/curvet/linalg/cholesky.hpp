#pragma once

#include <vector>

#include "curvet/linalg/krylov.hpp"

namespace curvet::linalg {

/// A symmetric matrix's upper triangle, row by row. Each row starts with its diagonal entry.
struct UpperRows {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<double> values;
};

/// A sparse factorisation on one rank. Every matrix must have the pattern of the first.
class Cholesky {
 public:
  /// The package is "mumps" or "petsc".
  explicit Cholesky(const char* package = direct_solver) : package_(package) {}

  /// Returns whether the matrix is positive definite.
  bool factor(const UpperRows& rows);
  void solve(std::span<double> values) const;

 private:
  void analyse();
  [[nodiscard]] Mat factored() const { return whole_ != nullptr ? whole_ : matrix_; }

  const char* package_;
  UpperRows rows_;
  OwnedMat matrix_;
  OwnedMat whole_;  ///< With both triangles, for PETSc's own factorisation, which cannot reorder just one.
  OwnedMat factors_;
  OwnedVec rhs_;
  OwnedVec solution_;
};

}  // namespace curvet::linalg
