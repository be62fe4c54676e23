#include "curvet/solve/assembly.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include <limits>
#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/solve/cell_hessian.hpp"

namespace curvet::solve {
namespace {

/// For each owned node, how many nodes share a cell with it: owned ones in [0], and others in [1]. Across ranks a
/// pair may be counted twice.
Field<double> count_neighbours(const fem::DofMap& dofs) {
  std::vector<std::vector<std::span<const std::int32_t>>> cells_at(dofs.size);
  for (const fem::DofBlock& block : dofs.blocks) {
    for (std::int32_t cell = 0; cell + 1 < std::ssize(block.fresh); ++cell) {
      for (const std::int32_t node : block.of(cell)) cells_at[node].push_back(block.of(cell));
    }
  }
  const auto owner = [&](std::int32_t node) {
    return node < dofs.owned ? -1 : dofs.halo.ghosts[node - dofs.owned].rank;
  };
  Field<double> counts(dofs.size);
  std::vector<std::int32_t> seen_by(dofs.size, -1);
  for (std::int32_t node = 0; node < dofs.size; ++node) {
    for (const std::span<const std::int32_t> cell : cells_at[node]) {
      for (const std::int32_t other : cell) {
        if (std::exchange(seen_by[other], node) != node) ++counts[node][owner(other) == owner(node) ? 0 : 1];
      }
    }
  }
  fem::add_ghosts(dofs.halo, counts);
  return counts;
}

linalg::OwnedMat make_matrix(const fem::DofMap& dofs, const Field<double>& counts, int width) {
  const Index everywhere = count_over(dofs.comm(), dofs.owned);
  std::vector<PetscInt> near(dofs.owned);
  std::vector<PetscInt> far(dofs.owned);
  double entries = 0;
  for (std::int32_t node = 0; node < dofs.owned; ++node) {
    near[node] = static_cast<PetscInt>(std::min<double>(counts[node][0], dofs.owned));
    far[node] = static_cast<PetscInt>(std::min(counts[node][1], static_cast<double>(everywhere - dofs.owned)));
    entries += 1.0 * width * width * (near[node] + far[node]);
  }
  if (any_over(dofs.comm(), entries > std::numeric_limits<PetscInt>::max())) {
    throw InputError(
        fmt::format("a rank's matrix would have more than {} entries; use more ranks, or the multigrid solver",
                    std::numeric_limits<PetscInt>::max()));
  }
  linalg::OwnedMat matrix;
  check(MatCreate(dofs.comm(), matrix.put()));
  check(MatSetSizes(matrix, dofs.owned * width, dofs.owned * width, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(matrix, width));
  check(MatSetType(matrix, MATAIJ));
  check(MatXAIJSetPreallocation(matrix, width, near.data(), far.data(), nullptr, nullptr));
  check(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  return matrix;
}

void add_block(Assembly& assembly, const energy::Energy& energy, const Field<double>& u, std::size_t b) {
  const fem::DofMap& dofs = *energy.dofs;
  const fem::PartitionBlock& cells = dofs.partition->blocks[b];
  const int dimension = dofs.dimension();
  const int nodes = dofs.blocks[b].width;
  const int width = assembly.whole ? dimension : 1;
  CellHessian hessian(energy, b);
  element::Matrix values(nodes * width, nodes * width);
  std::vector<int> order(nodes);
  std::vector<PetscInt> numbers(nodes);
  for (std::int32_t cell = 0; cell < cells.size(); ++cell) {
    // PETSc inserts ascending columns fastest.
    const auto number = [&](int place) { return assembly.numbers[dofs.blocks[b].of(cell)[place]]; };
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, number);
    std::ranges::transform(order, numbers.begin(), number);
    hessian.move_to(u, cell, order);
    for (int i = 0; i < dimension; ++i) {
      for (int k = i; k < (assembly.whole ? dimension : i + 1); ++k) {
        const element::Matrix& block = hessian.between(i, k);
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

Assembly make_assembly(const fem::DofMap& dofs, bool whole) {
  const int width = whole ? dofs.dimension() : 1;
  Assembly assembly{whole, linalg::matrix_numbers(dofs, dofs.dimension())};
  const Field<double> counts = count_neighbours(dofs);
  for (int k = 0; k < dofs.dimension() / width; ++k) assembly.matrices.push_back(make_matrix(dofs, counts, width));
  return assembly;
}

void assemble(Assembly& assembly, const energy::Energy& energy, const Field<double>& u) {
  for (const linalg::OwnedMat& matrix : assembly.matrices) check(MatZeroEntries(matrix));
  for (std::size_t b = 0; b < energy.dofs->blocks.size(); ++b) add_block(assembly, energy, u, b);
  const int width = assembly.whole ? energy.dofs->dimension() : 1;
  std::vector<PetscInt> fixed;
  for (const std::int32_t node : energy.fixed) {
    for (int axis = 0; axis < width; ++axis) fixed.push_back(assembly.numbers[node] * width + axis);
  }
  const bool any_fixed = any_over(energy.dofs->comm(), !fixed.empty());
  for (int first_axis = 0; first_axis < std::ssize(assembly.matrices); ++first_axis) {
    const linalg::OwnedMat& matrix = assembly.matrices[first_axis];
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

}  // namespace curvet::solve
