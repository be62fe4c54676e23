#include "curvet/solve/smoother.hpp"

#include <algorithm>

#include "curvet/base/scramble.hpp"
#include "curvet/solve/krylov.hpp"

namespace curvet {
namespace {

constexpr int chebyshev_steps = 2;
constexpr double smoothed_range = 16;  // the largest eigenvalue over the least that the smoother damps
constexpr int lanczos_steps = 10;
constexpr double eigenvalue_margin = 1.1;

template <class T>
void multiply(Level<T>& level) {
  const Space& space = *level.space;
  const auto kernel = std::get<LaplacianKernel<T>>(kernels(space.dimension()).laplacian);
  update_ghosts(space.halo, level.x);
  std::ranges::fill(level.product, Nodal<T>{});
  for (std::size_t b = 0; b < level.plans.size(); ++b) {
    kernel(level.plans[b], space.blocks[b].nodes, level.roots[b], level.x, level.product);
  }
  add_ghosts(space.halo, level.product);
  for (const auto& [node, spring] : level.springs) level.product[node] += spring * level.x[node];
}

/// Add `gain` times the solution on the lines, for the right side residual(node), to the step and to x.
template <class T, class Residual>
void relax_lines(Level<T>& level, double gain, const Residual& residual) {
  Lines& lines = level.lines;
  for (std::size_t row = 0; row < lines.nodes.size(); ++row)
    lines.work[row] = converted<double>(residual(lines.nodes[row]));
  solve_lines(lines);
  for (std::size_t row = 0; row < lines.nodes.size(); ++row) {
    const Nodal<T> change = converted<T>(gain * lines.work[row]);
    level.step[lines.nodes[row]] += change;
    level.x[lines.nodes[row]] += change;
  }
}

template <class T>
void relax_from_zero(Level<T>& level, T gain) {
  for (std::int32_t node = 0, end = level.space->owned; node < end; ++node) {
    const Nodal<T> step = gain * level.inverse_diagonal[node] * level.right[node];
    level.step[node] = step;
    level.x[node] = step;
  }
  relax_lines(level, gain, [&](std::int32_t node) { return level.right[node]; });
}

template <class T>
void relax(Level<T>& level, T gain, T momentum) {
  multiply(level);
  const auto residual = [&](std::int32_t node) { return level.right[node] - level.product[node]; };
  for (std::int32_t node = 0, end = level.space->owned; node < end; ++node) {
    const Nodal<T> step = momentum * level.step[node] + gain * level.inverse_diagonal[node] * residual(node);
    const Nodal<T> x = level.x[node] + step;
    level.step[node] = step;
    level.x[node] = x;
  }
  relax_lines(level, gain, residual);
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
    multiply(level);
    pack(space, level.product, out);
  };
  Action times_smoother = [&](const double* in, double* out) {
    unpack(space, in, level.right);
    relax_from_zero<T>(level, 1);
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
Level<T> make_level(const Space& space, std::span<const Triangle> roots) {
  Level<T> level{&space};
  std::vector<StiffnessTable> tables;
  Field<double> diagonal(space.size);
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    level.plans.push_back(plan_gradient<T>(laplacian_sampling(block.shape, space.degree()), space.degree()));
    level.roots.push_back(batch_roots<T>(block, roots));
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
  for (Field<T>* field : {&level.right, &level.x, &level.product, &level.step}) field->resize(space.size);
  return level;
}

template <class T>
void set_springs(Level<T>& level, std::span<const double> springs) {
  std::vector<double> diagonal = level.diagonal;
  level.springs.clear();
  level.inverse_diagonal.resize(diagonal.size());
  for (std::int32_t node = 0; node < level.space->owned; ++node) {
    if (springs[node] > 0) level.springs.emplace_back(node, static_cast<T>(springs[node]));
    diagonal[node] += springs[node];
    level.inverse_diagonal[node] = static_cast<T>(1 / diagonal[node]);
  }
  for (const std::int32_t node : level.lines.nodes) level.inverse_diagonal[node] = 0;
  factor_lines(level.lines, diagonal);
  if (level.largest_eigenvalue == 0) level.largest_eigenvalue = estimate_largest_eigenvalue(level);
}

template <class T>
void find_residual(Level<T>& level) {
  multiply(level);
  for (std::int32_t node = 0, end = level.space->owned; node < end; ++node) {
    level.product[node] = level.right[node] - level.product[node];
  }
}

template <class T>
void smooth(Level<T>& level, bool from_zero) {
  const double high = eigenvalue_margin * level.largest_eigenvalue;
  const double middle = high * (1 + 1 / smoothed_range) / 2;
  const double radius = high - middle;
  if (from_zero) {
    relax_from_zero(level, static_cast<T>(1 / middle));
  } else {
    relax<T>(level, static_cast<T>(1 / middle), 0);
  }
  double rho = radius / middle;
  for (int step = 1; step < chebyshev_steps; ++step) {
    const double next = 1 / (2 * middle / radius - rho);
    relax(level, static_cast<T>(2 * next / radius), static_cast<T>(next * rho));
    rho = next;
  }
}

#define CURVET_INSTANTIATE(T)                                            \
  template Level<T> make_level(const Space&, std::span<const Triangle>); \
  template void set_springs(Level<T>&, std::span<const double>);         \
  template void find_residual(Level<T>&);                                \
  template void smooth(Level<T>&, bool);
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet
