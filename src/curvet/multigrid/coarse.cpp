#include "curvet/multigrid/coarse.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/multigrid/layer_strain.hpp"

namespace curvet::multigrid {
namespace {

constexpr float kept_spacing = 0.3F;  // over a column's width; the smoother's lines see to what varies faster

/// Returns the number of rows.
std::int32_t blend_columns(const fem::DofMap& dofs, std::vector<CoarseLevel::Blend>& blends) {
  const mesh::Columns& columns = dofs.partition->columns;
  const std::vector<std::int32_t> vertices = vertices_by_column(dofs);
  const auto follows = [&](std::size_t i) {
    return i < vertices.size() && stands_on(columns, vertices[i], vertices[i - 1]);
  };
  const auto height = [&](std::size_t i) { return columns.height[vertices[i]]; };

  blends.resize(dofs.owned);
  for (std::size_t low = 0, high = 0; low < vertices.size(); low = high) {
    const std::int32_t from = dofs.first[vertices[low]];
    blends[from] = {from, from, 0};
    high = low + 1;
    while (follows(high) && follows(high + 1) && height(high + 1) - height(low) < kept_spacing) ++high;
    for (std::size_t i = low + 1; i < high; ++i) {
      const double fraction = (height(i) - height(low)) / std::max(height(high) - height(low), 1e-30F);
      blends[dofs.first[vertices[i]]] = {from, dofs.first[vertices[high]], fraction};
    }
  }
  std::vector<std::int32_t> rows(dofs.owned);
  std::int32_t count = 0;
  for (std::int32_t node = 0; node < dofs.owned; ++node) rows[node] = blends[node].low == node ? count++ : -1;
  for (CoarseLevel::Blend& blend : blends) blend = {rows[blend.low], rows[blend.high], blend.fraction};
  return count;
}

linalg::OwnedMat vertex_laplacian(const fem::DofMap& dofs, std::span<const PackedUpper> roots) {
  const std::vector<PetscInt> numbers = linalg::matrix_numbers(dofs, 1);
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  std::vector<double> values;
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    const StiffnessTable table = stiffness_table(block.shape, 1);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
      const PackedUpper metric = metric_of(roots[block.first + cell], dofs.dimension());
      for (int k = 0; k < table.nodes * table.nodes; ++k) {
        rows.push_back(numbers[nodes[k / table.nodes]]);
        columns.push_back(numbers[nodes[k % table.nodes]]);
        values.push_back(table.entry(metric, k / table.nodes, k % table.nodes));
      }
    }
  }
  linalg::OwnedMat matrix;
  check(MatCreate(dofs.comm(), matrix.put()));
  check(MatSetSizes(matrix, dofs.owned, dofs.owned, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  check(MatSetPreallocationCOO(matrix, static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
  check(MatSetValuesCOO(matrix, values.data(), INSERT_VALUES));
  return matrix;
}

linalg::OwnedMat blend_matrix(MPI_Comm comm, std::span<const CoarseLevel::Blend> blends, std::int32_t kept) {
  linalg::OwnedMat matrix;
  check(MatCreateAIJ(comm, static_cast<PetscInt>(blends.size()), kept, PETSC_DETERMINE, PETSC_DETERMINE, 2, nullptr, 0,
                     nullptr, matrix.put()));
  PetscInt row = 0;
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &row, nullptr));
  check(MatGetOwnershipRangeColumn(matrix, &first, nullptr));
  for (const auto& [low, high, fraction] : blends) {
    check(MatSetValue(matrix, row, first + low, 1 - fraction, ADD_VALUES));
    check(MatSetValue(matrix, row++, first + high, fraction, ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

/// Set the rows to the transpose of the blend of value(node).
template <class Value>
void gather_rows(const CoarseLevel& level, const Value& value) {
  check(VecZeroEntries(level.in));
  linalg::with_entries(level.in, [&](double* rows) {
    for (std::int32_t node = 0; node < std::ssize(level.blends); ++node) {
      const auto& [low, high, fraction] = level.blends[node];
      rows[low] += (1 - fraction) * value(node);
      rows[high] += fraction * value(node);
    }
  });
}

}  // namespace

CoarseLevel make_coarse_level(const fem::DofMap& dofs, std::span<const PackedUpper> roots) {
  CoarseLevel level{&dofs};
  const std::int32_t kept = blend_columns(dofs, level.blends);
  linalg::OwnedMat whole = vertex_laplacian(dofs, roots);
  if (any_over(dofs.comm(), kept < dofs.owned)) {
    const linalg::OwnedMat blend = blend_matrix(dofs.comm(), level.blends, kept);
    check(MatPtAP(whole, blend, MAT_INITIAL_MATRIX, PETSC_DEFAULT, level.matrix.put()));
  } else {
    level.matrix = std::move(whole);
  }
  check(MatCreateVecs(level.matrix, level.in.put(), level.out.put()));
  check(VecDuplicate(level.in, level.diagonal.put()));
  check(MatGetDiagonal(level.matrix, level.diagonal));

  linalg::default_option("-curvet_coarse_pc_hypre_boomeramg_coarsen_type", "HMIS");
  linalg::default_option("-curvet_coarse_pc_hypre_boomeramg_interp_type", "ext+i");
  linalg::default_option("-curvet_coarse_pc_hypre_boomeramg_P_max", "4");
  linalg::default_option("-curvet_coarse_pc_hypre_boomeramg_no_CF", "true");
  linalg::default_option("-curvet_coarse_pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel");
  linalg::default_option("-curvet_coarse_pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel");
  check(PCCreate(dofs.comm(), level.amg.put()));
  check(PCSetOptionsPrefix(level.amg, "curvet_coarse_"));
  check(PCSetType(level.amg, algebraic_multigrid));
  check(PCSetOperators(level.amg, level.matrix, level.matrix));
  check(PCSetFromOptions(level.amg));
  return level;
}

void set_penalty(CoarseLevel& level, std::span<const double> penalty) {
  gather_rows(level, [&](std::int32_t node) { return penalty[node]; });
  check(VecAXPY(level.in, 1, level.diagonal));
  check(MatDiagonalSet(level.matrix, level.in, INSERT_VALUES));
  check(PCSetUp(level.amg));
}

template <class T>
void solve_coarse(CoarseLevel& level, const Field<T>& rhs, Field<T>& x) {
  const std::int32_t owned = level.dofs->owned;
  for (int axis = 0; axis < level.dofs->dimension(); ++axis) {
    gather_rows(level, [&](std::int32_t node) { return rhs[node][axis]; });
    check(PCApply(level.amg, level.in, level.out));
    linalg::with_entries(level.out, [&](const double* out) {
      for (std::int32_t node = 0; node < owned; ++node) {
        const auto& [low, high, fraction] = level.blends[node];
        x[node][axis] = static_cast<T>(out[low] + fraction * (out[high] - out[low]));
      }
    });
  }
}
template void solve_coarse(CoarseLevel&, const Field<float>&, Field<float>&);
template void solve_coarse(CoarseLevel&, const Field<double>&, Field<double>&);

}  // namespace curvet::multigrid
