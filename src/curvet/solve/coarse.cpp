#include "curvet/solve/coarse.hpp"

namespace curvet {

CoarseLevel make_coarse_level(const Space& space, std::span<const Triangle> roots) {
  const std::vector<PetscInt> numbers = matrix_numbers(space, 1);
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  std::vector<double> values;
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    const StiffnessTable table = stiffness_table(block.shape, 1);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const std::int32_t> nodes = space.blocks[b].of(cell);
      const Triangle metric = metric_of(roots[block.first + cell], space.dimension());
      for (int k = 0; k < table.nodes * table.nodes; ++k) {
        rows.push_back(numbers[nodes[k / table.nodes]]);
        columns.push_back(numbers[nodes[k % table.nodes]]);
        values.push_back(table.entry(metric, k / table.nodes, k % table.nodes));
      }
    }
  }
  CoarseLevel level{&space};
  check(MatCreate(space.comm(), level.matrix.put()));
  check(MatSetSizes(level.matrix, space.owned, space.owned, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(level.matrix, MATAIJ));
  check(MatSetPreallocationCOO(level.matrix, static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
  check(MatSetValuesCOO(level.matrix, values.data(), INSERT_VALUES));
  check(MatCreateVecs(level.matrix, level.in.put(), level.out.put()));
  check(VecDuplicate(level.in, level.diagonal.put()));
  check(MatGetDiagonal(level.matrix, level.diagonal));

  default_option("-curvet_coarse_pc_hypre_boomeramg_coarsen_type", "HMIS");
  default_option("-curvet_coarse_pc_hypre_boomeramg_interp_type", "ext+i");
  default_option("-curvet_coarse_pc_hypre_boomeramg_P_max", "4");
  default_option("-curvet_coarse_pc_hypre_boomeramg_no_CF", "true");
  default_option("-curvet_coarse_pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel");
  default_option("-curvet_coarse_pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel");
  check(PCCreate(space.comm(), level.amg.put()));
  check(PCSetOptionsPrefix(level.amg, "curvet_coarse_"));
  check(PCSetType(level.amg, PCHYPRE));
  check(PCSetOperators(level.amg, level.matrix, level.matrix));
  check(PCSetFromOptions(level.amg));
  return level;
}

void set_springs(CoarseLevel& level, std::span<const double> springs) {
  check(VecCopy(level.diagonal, level.in));
  with_entries(level.in, [&](double* diagonal) {
    for (std::size_t node = 0; node < springs.size(); ++node) diagonal[node] += springs[node];
  });
  check(MatDiagonalSet(level.matrix, level.in, INSERT_VALUES));
  check(PCSetUp(level.amg));
}

template <class T>
void solve_coarse(CoarseLevel& level, const Field<T>& right, Field<T>& x) {
  const std::int32_t owned = level.space->owned;
  for (int axis = 0; axis < level.space->dimension(); ++axis) {
    with_entries(level.in, [&](double* in) {
      for (std::int32_t node = 0; node < owned; ++node) in[node] = right[node][axis];
    });
    check(PCApply(level.amg, level.in, level.out));
    with_entries(level.out, [&](const double* out) {
      for (std::int32_t node = 0; node < owned; ++node) x[node][axis] = static_cast<T>(out[node]);
    });
  }
}
template void solve_coarse(CoarseLevel&, const Field<float>&, Field<float>&);
template void solve_coarse(CoarseLevel&, const Field<double>&, Field<double>&);

}  // namespace curvet
