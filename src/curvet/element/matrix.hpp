#pragma once

#include <span>
#include <vector>

namespace curvet::element {

/// A small dense table, stored row by row. It keeps Eigen out of our headers.
struct Matrix {
  int rows = 0;
  int columns = 0;
  std::vector<double> values;

  Matrix() = default;
  Matrix(int row_count, int column_count)
      : rows(row_count), columns(column_count), values(static_cast<std::size_t>(row_count) * column_count) {}
  double& operator()(int row, int column) { return values[static_cast<std::size_t>(row) * columns + column]; }
  double operator()(int row, int column) const { return values[static_cast<std::size_t>(row) * columns + column]; }
  [[nodiscard]] std::span<const double> row(int index) const {
    return std::span(values).subspan(static_cast<std::size_t>(index) * columns, columns);
  }
};

Matrix operator*(const Matrix& a, const Matrix& b);
Matrix transposed(const Matrix& a);

/// The X that brings a X nearest to b. `a` has full column rank; if it is square, a X = b.
Matrix least_squares(const Matrix& a, const Matrix& b);

/// The upper triangular R with RᵀR = a, for a symmetric positive definite `a`.
Matrix cholesky_factor(const Matrix& a);

struct Spectrum {
  std::vector<double> values;  ///< Ascending.
  Matrix vectors;              ///< A row for each.
};

/// Of a symmetric matrix.
Spectrum spectrum_of(const Matrix& a);

Matrix identity_matrix(int size);

}  // namespace curvet::element
