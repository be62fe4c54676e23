#include "curvet/element/matrix.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace curvet::element {
namespace {

using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::MatrixXd to_eigen(const Matrix& a) { return Eigen::Map<const Dense>(a.values.data(), a.rows, a.columns); }

Matrix from_eigen(const Eigen::MatrixXd& a) {
  Matrix result(static_cast<int>(a.rows()), static_cast<int>(a.cols()));
  Eigen::Map<Dense>(result.values.data(), a.rows(), a.cols()) = a;
  return result;
}

}  // namespace

Matrix operator*(const Matrix& a, const Matrix& b) { return from_eigen(to_eigen(a) * to_eigen(b)); }
Matrix transposed(const Matrix& a) { return from_eigen(to_eigen(a).transpose()); }
Matrix cholesky_factor(const Matrix& a) { return from_eigen(to_eigen(a).llt().matrixU()); }
Matrix identity_matrix(int size) { return from_eigen(Eigen::MatrixXd::Identity(size, size)); }

Spectrum spectrum_of(const Matrix& a) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(to_eigen(a));
  return {from_eigen(solver.eigenvalues()).values, from_eigen(solver.eigenvectors().transpose())};
}

Matrix least_squares(const Matrix& a, const Matrix& b) {
  return from_eigen(to_eigen(a).householderQr().solve(to_eigen(b)));
}

}  // namespace curvet::element
