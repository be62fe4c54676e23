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

/// A sparse factorisation on one rank, by MUMPS if PETSc has it. Every matrix must have the pattern of the first.
class Cholesky {
 public:
  /// Returns whether the matrix is positive definite.
  bool factor(const UpperRows& rows);
  void solve(std::span<double> values) const;

 private:
  void analyse();

  UpperRows rows_;
  OwnedMat matrix_;
  OwnedMat factors_;
  OwnedVec rhs_;
  OwnedVec solution_;
};

}  // namespace curvet::linalg
