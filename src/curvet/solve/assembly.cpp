#include "curvet/solve/assembly.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/solve/cell_hessian.hpp"

namespace curvet {
namespace {

/// For each owned node, how many nodes share a cell with it: owned ones in [0], and others in [1]. Across ranks a
/// pair may be counted twice.
Field<double> count_neighbours(const Space& space) {
  std::vector<std::vector<std::span<const std::int32_t>>> cells_at(space.size);
  for (const SpaceBlock& block : space.blocks) {
    for (std::int32_t cell = 0; cell + 1 < std::ssize(block.fresh); ++cell) {
      for (const std::int32_t node : block.of(cell)) cells_at[node].push_back(block.of(cell));
    }
  }
  const auto owner = [&](std::int32_t node) {
    return node < space.owned ? -1 : space.halo.ghosts[node - space.owned].rank;
  };
  Field<double> counts(space.size);
  std::vector<std::int32_t> seen_by(space.size, -1);
  for (std::int32_t node = 0; node < space.size; ++node) {
    for (const std::span<const std::int32_t> cell : cells_at[node]) {
      for (const std::int32_t other : cell) {
        if (std::exchange(seen_by[other], node) != node) ++counts[node][owner(other) == owner(node) ? 0 : 1];
      }
    }
  }
  add_ghosts(space.halo, counts);
  return counts;
}

OwnedMat make_matrix(const Space& space, const Field<double>& counts, int width) {
  const Index everywhere = count_over(space.comm(), space.owned);
  std::vector<PetscInt> near(space.owned);
  std::vector<PetscInt> far(space.owned);
  double entries = 0;
  for (std::int32_t node = 0; node < space.owned; ++node) {
    near[node] = static_cast<PetscInt>(std::min<double>(counts[node][0], space.owned));
    far[node] = static_cast<PetscInt>(std::min(counts[node][1], static_cast<double>(everywhere - space.owned)));
    entries += 1.0 * width * width * (near[node] + far[node]);
  }
  if (any_over(space.comm(), entries > PETSC_MAX_INT)) {
    throw InputError(fmt::format(
        "a rank's matrix would have more than {} entries; use more ranks, or the multigrid solver", PETSC_MAX_INT));
  }
  OwnedMat matrix;
  check(MatCreate(space.comm(), matrix.put()));
  check(MatSetSizes(matrix, space.owned * width, space.owned * width, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(matrix, width));
  check(MatSetType(matrix, MATAIJ));
  check(MatXAIJSetPreallocation(matrix, width, near.data(), far.data(), nullptr, nullptr));
  check(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  return matrix;
}

void add_block(Assembly& assembly, const Energy& energy, const Field<double>& u, std::size_t b) {
  const Space& space = *energy.space;
  const ShareBlock& cells = space.share->blocks[b];
  const int dimension = space.dimension();
  const int nodes = space.blocks[b].width;
  const int width = assembly.whole ? dimension : 1;
  CellHessian hessian(energy, b);
  Matrix values(nodes * width, nodes * width);
  std::vector<int> order(nodes);
  std::vector<PetscInt> numbers(nodes);
  for (std::int32_t cell = 0; cell < cells.size(); ++cell) {
    // PETSc inserts ascending columns fastest.
    const auto number = [&](int place) { return assembly.numbers[space.blocks[b].of(cell)[place]]; };
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, number);
    std::ranges::transform(order, numbers.begin(), number);
    hessian.move_to(u, cell, order);
    for (int i = 0; i < dimension; ++i) {
      for (int k = i; k < (assembly.whole ? dimension : i + 1); ++k) {
        const Matrix& block = hessian.between(i, k);
        for (int m = 0; m < nodes; ++m) {
          for (int n = 0; n < nodes; ++n) {
            const int row = m * width + i % width;
            const int column = n * width + k % width;
            values(row, column) = values(column, row) = block(m, n);
          }
        }
      }
      if (assembly.whole && i + 1 < dimension) continue;
      check(MatSetValuesBlocked(assembly.matrices[assembly.whole ? 0 : i], nodes, numbers.data(), nodes, numbers.data(),
                                values.values.data(), ADD_VALUES));
    }
  }
}

}  // namespace

Assembly make_assembly(const Space& space, bool whole) {
  const int width = whole ? space.dimension() : 1;
  Assembly assembly{whole, matrix_numbers(space, space.dimension())};
  const Field<double> counts = count_neighbours(space);
  for (int k = 0; k < space.dimension() / width; ++k) assembly.matrices.push_back(make_matrix(space, counts, width));
  return assembly;
}

void assemble(Assembly& assembly, const Energy& energy, const Field<double>& u) {
  for (const OwnedMat& matrix : assembly.matrices) check(MatZeroEntries(matrix));
  for (std::size_t b = 0; b < energy.space->blocks.size(); ++b) add_block(assembly, energy, u, b);
  const int width = assembly.whole ? energy.space->dimension() : 1;
  std::vector<PetscInt> fixed;
  for (const std::int32_t node : energy.fixed) {
    for (int axis = 0; axis < width; ++axis) fixed.push_back(assembly.numbers[node] * width + axis);
  }
  const bool any_fixed = any_over(energy.space->comm(), !fixed.empty());
  for (int first_axis = 0; first_axis < std::ssize(assembly.matrices); ++first_axis) {
    const OwnedMat& matrix = assembly.matrices[first_axis];
    for (const auto& [row, axis, weight] : energy.penalty.axial_terms) {
      const PetscInt first = assembly.numbers[energy.penalty.nodes[row]] * width;
      for (int k = 0; k < width * width; ++k) {
        const double entry = 2 * weight * axis[first_axis + k / width] * axis[first_axis + k % width];
        check(MatSetValue(matrix, first + k / width, first + k % width, entry, ADD_VALUES));
      }
    }
    for (const auto& [row, column, weight] : energy.penalty.terms) {
      for (int axis = 0; axis < width; ++axis) {
        check(MatSetValue(matrix, assembly.numbers[energy.penalty.nodes[row]] * width + axis,
                          assembly.numbers[energy.penalty.nodes[column]] * width + axis, 2 * weight, ADD_VALUES));
      }
    }
    check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    if (any_fixed)
      check(MatZeroRowsColumns(matrix, static_cast<PetscInt>(fixed.size()), fixed.data(), 1, nullptr, nullptr));
  }
}

}  // namespace curvet
