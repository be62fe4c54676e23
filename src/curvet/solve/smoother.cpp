#include "curvet/solve/smoother.hpp"

#include <algorithm>
#include <numbers>

#include "curvet/base/parallel.hpp"
#include "curvet/base/scramble.hpp"
#include "curvet/solve/krylov.hpp"

namespace curvet {
namespace {

constexpr int lanczos_steps = 10;
constexpr double eigenvalue_margin = 1.1;
constexpr std::int32_t chunk = 16 * batch_size;  // cells whose nodes fit in the cache
constexpr int chunks_between_calls = 8;          // to MPI, each of which may cost a system call

/// Set the residual to that of x. Nodes are numbered as the cells meet them, so update(begin, end) can change x at a
/// range of them just before the cells need it, while the old residual still stands there.
template <class T, class Update>
void sweep(Level<T>& level, const Update& update) {
  const Space& space = *level.space;
  const int dimension = space.dimension();
  const auto kernel = std::get<ElasticityKernel<T>>(kernels(dimension).elasticity);
  const Moduli& moduli = level.elasticity->moduli;
  const auto advance = [&](std::size_t b, std::int32_t first_cell, std::int32_t end_cell) {
    const std::int32_t size = space.share->blocks[b].size();
    const std::int32_t begin = space.blocks[b].fresh[std::min(first_cell, size)];
    const std::int32_t end = space.blocks[b].fresh[std::min(end_cell, size)];
    update(begin, end);
    std::copy(level.right.begin() + begin, level.right.begin() + end, level.residual.begin() + begin);
  };
  const auto apply = [&](std::size_t b, std::size_t first, std::size_t end) {
    const SpaceBlock& block = space.blocks[b];
    kernel(level.plans[b], {-moduli.shear, -moduli.bulk},
           std::span(block.nodes).subspan(first * block.width, (end - first) * block.width),
           level.elasticity->inverses[b].data() + first * dimension * dimension, level.x, level.residual);
  };
  const auto border = [&](std::size_t b) { return lanes_for(space.share->blocks[b].border); };
  const auto lanes = [&](std::size_t b) { return space.share->blocks[b].lanes(); };
  const auto cross_interior = [&](std::size_t b, std::int32_t first, std::int32_t end) {
    for (; first < end; first += chunk) {
      advance(b, first, std::min(first + chunk, end));
      apply(b, first, std::min(first + chunk, end));
      if (first / chunk % chunks_between_calls == 0) keep_moving(space.halo);
    }
  };

  // The borders wait in the middle of the last block, so that each exchange has inner cells to hide behind.
  const std::size_t last = space.blocks.size() - 1;
  const std::int32_t middle = lanes_for((border(last) + lanes(last)) / 2);
  for (std::size_t b = 0; b <= last; ++b) advance(b, 0, border(b));
  std::fill(level.residual.begin() + space.owned, level.residual.end(), Nodal<T>{});
  begin_update(space.halo, level.x);
  for (std::size_t b = 0; b <= last; ++b) cross_interior(b, border(b), b == last ? middle : lanes(b));
  end_update(space.halo, level.x);
  for (std::size_t b = 0; b <= last; ++b) apply(b, 0, border(b));
  begin_adding(space.halo, level.residual);
  cross_interior(last, middle, lanes(last));
  end_adding(space.halo, level.residual);
  for (const auto& [node, spring] : level.springs) level.residual[node] -= spring * level.x[node];
  for (const auto& [node, tensor] : level.tensors) level.residual[node] -= tensor * level.x[node];
}

template <class T>
void find_residual(Level<T>& level) {
  sweep(level, [](std::int32_t, std::int32_t) {});
}

/// Add `gain` times the solution on the lines to x. Returns what does the same for the blocks in a range of nodes.
template <class T>
auto relax(Level<T>& level, double gain, const Field<T>& right) {
  solve_lines(
      level.lines, [&](std::int32_t node) { return converted<double>(right[node]); },
      [&](std::int32_t node, const Nodal<double>& move) { level.x[node] += converted<T>(gain * move); });
  relax_sliding_blocks(level.sliding_blocks, static_cast<T>(gain), right, level.x);
  return [&level, &right, gain](std::int32_t begin, std::int32_t end) {
    for (const PartBlocks<T>& blocks : level.blocks)
      relax_blocks(blocks, begin, end, static_cast<T>(gain), right, level.x);
  };
}

/// The reciprocals of the Chebyshev polynomial's roots, the least first.
template <class T>
std::vector<double> gains(const Level<T>& level) {
  const int steps = level.space->degree() > 2 ? 4 : 3;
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
  const Space& space = *level.space;
  const std::vector<Index> numbers = global_numbers(space, first_global_nodes(space.share->skeleton, space.layout));
  for (std::int32_t node = 0; node < space.owned; ++node) {
    for (int axis = 0; axis < space.dimension(); ++axis) {
      const std::uint64_t bits = scrambled(3 * numbers[node] + axis);
      *values++ = (static_cast<double>(bits >> 11) * 0x1p-52 - 1) * std::sqrt(level.diagonal[node]);
    }
  }
}

template <class T>
double estimate_largest_eigenvalue(Level<T>& level) {
  const Space& space = *level.space;
  Action times_operator = [&](const double* in, double* out) {
    unpack(space, in, level.x);
    std::ranges::fill(level.right, Nodal<T>{});
    find_residual(level);
    pack(space, level.residual, out, -1);
  };
  Action times_smoother = [&](const double* in, double* out) {
    unpack(space, in, level.right);
    std::ranges::fill(level.x, Nodal<T>{});
    relax(level, 1, level.right)(0, space.owned);
    pack(space, level.x, out);
  };
  const OwnedMat matrix = shell_matrix(space.comm(), space.owned * space.dimension(), times_operator);
  const OwnedKsp lanczos = make_ksp(space.comm(), KSPCG, "curvet_eigen_");
  check(KSPSetOperators(lanczos, matrix, matrix));
  use_preconditioner(lanczos, times_smoother);
  check(KSPSetNormType(lanczos, KSP_NORM_NATURAL));
  check(KSPSetTolerances(lanczos, 1e-5, 0, 1e30, lanczos_steps));
  check(KSPSetComputeSingularValues(lanczos, PETSC_TRUE));
  OwnedVec noise;
  OwnedVec solution;
  check(MatCreateVecs(matrix, noise.put(), solution.put()));
  with_entries(noise, [&](double* values) { fill_with_noise(level, values); });
  check(KSPSolve(lanczos, noise, solution));
  double largest = 0;
  double least = 0;
  check(KSPComputeExtremeSingularValues(lanczos, &largest, &least));
  return std::max(largest, 1.0);
}

}  // namespace

template <class T>
Level<T> make_level(const Space& space, const Elasticity<T>& elasticity) {
  Level<T> level{&space, &elasticity};
  const std::vector<Triangle>& roots = elasticity.roots;
  std::vector<StiffnessTable> tables;
  Field<double> diagonal(space.size);
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    level.plans.push_back(plan_gradient<T>(laplacian_sampling(block.shape, space.degree()), space.degree()));
    const StiffnessTable& table = tables.emplace_back(stiffness_table(block.shape, space.degree()));
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const Triangle metric = metric_of(roots[block.first + cell], space.dimension());
      const std::span<const std::int32_t> nodes = space.blocks[b].of(cell);
      for (int n = 0; n < table.nodes; ++n) diagonal[nodes[n]][0] += table.entry(metric, n, n);
    }
  }
  add_ghosts(space.halo, diagonal);
  for (std::int32_t node = 0; node < space.owned; ++node) level.diagonal.push_back(diagonal[node][0]);
  diagonal = {};
  level.lines = find_lines(space, roots, tables);
  level.blocks = find_part_blocks<T>(space, roots, tables, level.lines.nodes);
  for (Field<T>* field : {&level.right, &level.x, &level.residual}) field->resize(space.size);
  return level;
}

template <class T>
void set_springs(Level<T>& level, const Springs& springs) {
  std::vector<double> diagonal = level.diagonal;
  level.springs.clear();
  for (std::int32_t node = 0; node < level.space->owned; ++node) {
    if (springs.isotropic[node] > 0) level.springs.emplace_back(node, static_cast<T>(springs.isotropic[node]));
    diagonal[node] += springs.isotropic[node];
  }
  const bool set_free = any_over(level.space->comm(), springs.tensors.size() > 2 * level.tensors.size());
  level.tensors.clear();
  for (const auto& [node, rows] : springs.tensors) level.tensors.emplace_back(node, node_block<T>(rows));
  for (PartBlocks<T>& blocks : level.blocks) invert_blocks(blocks, diagonal);
  factor_lines(level.lines, diagonal);
  level.sliding_blocks = take_sliding_blocks<T>(level.lines, level.blocks, diagonal, springs.tensors);
  if (level.largest_eigenvalue == 0 || set_free) level.largest_eigenvalue = estimate_largest_eigenvalue(level);
}

template <class T>
void smooth_down(Level<T>& level) {
  std::ranges::fill(level.x, Nodal<T>{});
  const Field<T>* residual = &level.right;
  for (const double gain : gains(level)) sweep(level, relax(level, gain, *std::exchange(residual, &level.residual)));
}

template <class T>
void smooth_up(Level<T>& level) {
  const std::vector<double> all = gains(level);
  find_residual(level);
  for (std::size_t k = 0; k + 1 < all.size(); ++k) sweep(level, relax(level, all[k], level.residual));
  relax(level, all.back(), level.residual)(0, level.space->owned);
}

#define CURVET_INSTANTIATE(T)                                       \
  template Level<T> make_level(const Space&, const Elasticity<T>&); \
  template void set_springs(Level<T>&, const Springs&);             \
  template void smooth_down(Level<T>&);                             \
  template void smooth_up(Level<T>&);
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet
