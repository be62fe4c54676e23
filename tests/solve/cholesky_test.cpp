#include "curvet/linalg/cholesky.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace curvet::linalg {
namespace {

constexpr int side = 12;
constexpr double frequency = std::numbers::pi / (side + 1);

/// The five-point Laplacian of a square grid, less `shift` on the diagonal.
UpperRows shifted_laplacian(double shift) {
  UpperRows rows;
  const auto add = [&](int column, double value) {
    rows.columns.push_back(column);
    rows.values.push_back(value);
  };
  for (int row = 0; row < side * side; ++row) {
    add(row, 4 - shift);
    if (row % side + 1 < side) add(row + 1, -1);
    if (row / side + 1 < side) add(row + side, -1);
    rows.starts.push_back(static_cast<PetscInt>(rows.columns.size()));
  }
  return rows;
}

double grid_eigenvalue(int m, int n) { return 4 - 2 * std::cos(m * frequency) - 2 * std::cos(n * frequency); }

std::vector<double> grid_eigenvector(int m, int n) {
  std::vector<double> values;
  for (int j = 1; j <= side; ++j) {
    for (int i = 1; i <= side; ++i) values.push_back(std::sin(m * i * frequency) * std::sin(n * j * frequency));
  }
  return values;
}

TEST(Cholesky, TellsADefiniteMatrixAndSolvesWithItByEachPackage) {
  const double least = grid_eigenvalue(1, 1);
  const std::vector<double> mode = grid_eigenvector(2, 5);
  for (const char* package : {direct_solver, MATSOLVERPETSC}) {
    SCOPED_TRACE(package);
    Cholesky cholesky(package);
    EXPECT_FALSE(cholesky.factor(shifted_laplacian(1.01 * least)));
    ASSERT_TRUE(cholesky.factor(shifted_laplacian(0.99 * least)));
    std::vector<double> values = mode;
    cholesky.solve(values);
    for (std::size_t i = 0; i < mode.size(); ++i)
      EXPECT_NEAR(values[i], mode[i] / (grid_eigenvalue(2, 5) - 0.99 * least), 1e-10);
  }
}

}  // namespace
}  // namespace curvet::linalg
