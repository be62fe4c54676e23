#include "curvet/multigrid/smoother.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/base/scramble.hpp"
#include "curvet/linalg/krylov.hpp"

namespace curvet::multigrid {
namespace {

constexpr int lanczos_steps = 10;                     // PETSc's own default for Chebyshev smoothers,
constexpr double eigenvalue_margin = 1.1;             // and its margin on the largest eigenvalue that they find
constexpr std::int32_t chunk = 16 * fem::batch_size;  // cells whose nodes fit in the cache
constexpr int chunks_between_calls = 8;               // to MPI, each of which may cost a system call

/// Set the residual to that of x. Nodes are numbered as the cells meet them, so update(begin, end) can change x at a
/// range of them just before the cells need it, while the old residual still stands there.
template <class T, class Update>
void sweep(Level<T>& level, const Update& update) {
  const fem::DofMap& dofs = *level.dofs;
  const int dimension = dofs.dimension();
  const auto kernel = std::get<energy::ElasticityKernel<T>>(energy::kernels(dimension).elasticity);
  const energy::Moduli& moduli = level.elasticity->moduli;
  const auto advance = [&](std::size_t b, std::int32_t first_cell, std::int32_t end_cell) {
    const std::int32_t size = dofs.partition->blocks[b].size();
    const std::int32_t begin = dofs.blocks[b].fresh[std::min(first_cell, size)];
    const std::int32_t end = dofs.blocks[b].fresh[std::min(end_cell, size)];
    update(begin, end);
    std::copy(level.rhs.begin() + begin, level.rhs.begin() + end, level.residual.begin() + begin);
  };
  const auto apply = [&](std::size_t b, std::size_t first, std::size_t end) {
    const fem::DofBlock& block = dofs.blocks[b];
    kernel(level.plans[b], {-moduli.shear, -moduli.bulk},
           std::span(block.nodes).subspan(first * block.width, (end - first) * block.width),
           level.elasticity->inverses[b].data() + first * dimension * dimension, level.x, level.residual);
  };
  const auto border = [&](std::size_t b) { return fem::padded(dofs.partition->blocks[b].border); };
  const auto padded_size = [&](std::size_t b) { return dofs.partition->blocks[b].padded_size(); };
  const auto cross_interior = [&](std::size_t b, std::int32_t first, std::int32_t end) {
    for (; first < end; first += chunk) {
      advance(b, first, std::min(first + chunk, end));
      apply(b, first, std::min(first + chunk, end));
      if (first / chunk % chunks_between_calls == 0) fem::keep_moving(dofs.halo);
    }
  };

  // The borders wait in the middle of the last block, so that each exchange has inner cells to hide behind.
  const std::size_t last = dofs.blocks.size() - 1;
  const std::int32_t middle = fem::padded((border(last) + padded_size(last)) / 2);
  for (std::size_t b = 0; b <= last; ++b) advance(b, 0, border(b));
  std::fill(level.residual.begin() + dofs.owned, level.residual.end(), Nodal<T>{});
  fem::begin_update(dofs.halo, level.x);
  for (std::size_t b = 0; b <= last; ++b) cross_interior(b, border(b), b == last ? middle : padded_size(b));
  fem::end_update(dofs.halo, level.x);
  for (std::size_t b = 0; b <= last; ++b) apply(b, 0, border(b));
  fem::begin_adding(dofs.halo, level.residual);
  cross_interior(last, middle, padded_size(last));
  fem::end_adding(dofs.halo, level.residual);
  for (const auto& [node, entry] : level.penalty) level.residual[node] -= entry * level.x[node];
  for (const auto& [node, tensor] : level.tensors) level.residual[node] -= tensor * level.x[node];
}

template <class T>
void find_residual(Level<T>& level) {
  sweep(level, [](std::int32_t, std::int32_t) {});
}

/// Add `chebyshev_weight` times the solution on the lines to x. Returns what does the same for the blocks in a range of
/// nodes.
template <class T>
auto relax(Level<T>& level, double chebyshev_weight, const Field<T>& rhs) {
  solve_lines(
      level.lines, [&](std::int32_t node) { return converted<double>(rhs[node]); },
      [&](std::int32_t node, const Nodal<double>& move) { level.x[node] += converted<T>(chebyshev_weight * move); });
  relax_sliding_blocks(level.sliding_blocks, static_cast<T>(chebyshev_weight), rhs, level.x);
  return [&level, &rhs, chebyshev_weight](std::int32_t begin, std::int32_t end) {
    for (const EntityBlocks<T>& blocks : level.blocks)
      relax_blocks(blocks, begin, end, static_cast<T>(chebyshev_weight), rhs, level.x);
  };
}

/// The reciprocals of the Chebyshev polynomial's roots, the least first.
template <class T>
std::vector<double> chebyshev_weights(const Level<T>& level) {
  const int steps = level.dofs->degree() > 2 ? 4 : 3;
  const double range = 3.0 * steps * steps;  // the largest eigenvalue over the least that is damped
  const double high = eigenvalue_margin * level.largest_eigenvalue;
  const double middle = high * (1 + 1 / range) / 2;
  std::vector<double> all(steps);
  for (int k = 0; k < steps; ++k)
    all[k] = 1 / (middle + (high - middle) * std::cos(std::numbers::pi * (k + 0.5) / steps));
  return all;
}

/// Noise that does not depend on the ranks, and weighs each node by its stiffness so that small cells are heard.
template <class T>
void fill_with_noise(const Level<T>& level, double* values) {
  const fem::DofMap& dofs = *level.dofs;
  const std::vector<Index> numbers = fem::global_numbers(dofs);
  for (std::int32_t node = 0; node < dofs.owned; ++node) {
    for (int axis = 0; axis < dofs.dimension(); ++axis) {
      const std::uint64_t bits = scrambled(3 * numbers[node] + axis);
      *values++ = (static_cast<double>(bits >> 11) * 0x1p-52 - 1) * std::sqrt(level.diagonal[node]);
    }
  }
}

template <class T>
double estimate_largest_eigenvalue(Level<T>& level) {
  const fem::DofMap& dofs = *level.dofs;
  linalg::Action times_operator = [&](const double* in, double* out) {
    linalg::unpack(dofs, in, level.x);
    std::ranges::fill(level.rhs, Nodal<T>{});
    find_residual(level);
    linalg::pack(dofs, level.residual, out, -1);
  };
  linalg::Action times_smoother = [&](const double* in, double* out) {
    linalg::unpack(dofs, in, level.rhs);
    std::ranges::fill(level.x, Nodal<T>{});
    relax(level, 1, level.rhs)(0, dofs.owned);
    linalg::pack(dofs, level.x, out);
  };
  const linalg::OwnedMat matrix = linalg::shell_matrix(dofs.comm(), dofs.owned * dofs.dimension(), times_operator);
  const linalg::OwnedKsp lanczos = linalg::make_ksp(dofs.comm(), KSPCG, "curvet_eigen_");
  check(KSPSetOperators(lanczos, matrix, matrix));
  linalg::use_preconditioner(lanczos, times_smoother);
  check(KSPSetNormType(lanczos, KSP_NORM_NATURAL));
  check(KSPSetTolerances(lanczos, 1e-5, 0, 1e30, lanczos_steps));
  check(KSPSetComputeSingularValues(lanczos, PETSC_TRUE));
  linalg::OwnedVec noise;
  linalg::OwnedVec solution;
  check(MatCreateVecs(matrix, noise.put(), solution.put()));
  linalg::with_entries(noise, [&](double* values) { fill_with_noise(level, values); });
  check(KSPSolve(lanczos, noise, solution));
  double largest = 0;
  double least = 0;
  check(KSPComputeExtremeSingularValues(lanczos, &largest, &least));
  return std::max(largest, 1.0);
}

}  // namespace

template <class T>
Level<T> make_level(const fem::DofMap& dofs, const Elasticity<T>& elasticity) {
  Level<T> level{&dofs, &elasticity};
  const std::vector<PackedUpper>& roots = elasticity.roots;
  std::vector<StiffnessTable> tables;
  Field<double> diagonal(dofs.size);
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    level.plans.push_back(energy::plan_gradient<T>(laplacian_sampling(block.shape, dofs.degree()), dofs.degree()));
    const StiffnessTable& table = tables.emplace_back(stiffness_table(block.shape, dofs.degree()));
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const PackedUpper metric = metric_of(roots[block.first + cell], dofs.dimension());
      const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
      for (int n = 0; n < table.nodes; ++n) diagonal[nodes[n]][0] += table.entry(metric, n, n);
    }
  }
  fem::add_ghosts(dofs.halo, diagonal);
  for (std::int32_t node = 0; node < dofs.owned; ++node) level.diagonal.push_back(diagonal[node][0]);
  diagonal = {};
  level.lines = find_lines(dofs, roots, tables);
  level.blocks = find_entity_blocks<T>(dofs, roots, tables, level.lines.nodes);
  for (Field<T>* field : {&level.rhs, &level.x, &level.residual}) field->resize(dofs.size);
  return level;
}

template <class T>
void set_penalty(Level<T>& level, const PenaltyDiagonal& penalty) {
  std::vector<double> diagonal = level.diagonal;
  level.penalty.clear();
  for (std::int32_t node = 0; node < level.dofs->owned; ++node) {
    if (penalty.isotropic[node] > 0) level.penalty.emplace_back(node, static_cast<T>(penalty.isotropic[node]));
    diagonal[node] += penalty.isotropic[node];
  }
  const bool set_free = any_over(level.dofs->comm(), penalty.tensors.size() > 2 * level.tensors.size());
  level.tensors.clear();
  for (const auto& [node, rows] : penalty.tensors) level.tensors.emplace_back(node, node_block<T>(rows));
  for (EntityBlocks<T>& blocks : level.blocks) invert_blocks(blocks, diagonal);
  factor_lines(level.lines, diagonal);
  level.sliding_blocks = take_sliding_blocks<T>(level.lines, level.blocks, diagonal, penalty.tensors);
  if (level.largest_eigenvalue == 0 || set_free) level.largest_eigenvalue = estimate_largest_eigenvalue(level);
}

template <class T>
void smooth_down(Level<T>& level) {
  std::ranges::fill(level.x, Nodal<T>{});
  const Field<T>* residual = &level.rhs;
  for (const double chebyshev_weight : chebyshev_weights(level))
    sweep(level, relax(level, chebyshev_weight, *std::exchange(residual, &level.residual)));
}

template <class T>
void smooth_up(Level<T>& level) {
  const std::vector<double> all = chebyshev_weights(level);
  find_residual(level);
  for (std::size_t k = 0; k + 1 < all.size(); ++k) sweep(level, relax(level, all[k], level.residual));
  relax(level, all.back(), level.residual)(0, level.dofs->owned);
}

#define CURVET_INSTANTIATE(T)                                             \
  template Level<T> make_level(const fem::DofMap&, const Elasticity<T>&); \
  template void set_penalty(Level<T>&, const PenaltyDiagonal&);           \
  template void smooth_down(Level<T>&);                                   \
  template void smooth_up(Level<T>&);
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet::multigrid
