#include "curvet/solve/stiff_nodes.hpp"

#include <algorithm>
#include <array>

#include "curvet/base/parallel.hpp"

namespace curvet::solve {
namespace {

constexpr double dominance = 100;  // the penalty over the cells' stiffness; solving for the node alone then errs by 1%
constexpr double fixed_node_penalty = 1e8;  // over the cells' stiffness; past what single precision can tell from fixed
constexpr double fair_part = 0.1;  // of the norm's square; less is not worth the Hessian action that removing it costs

}  // namespace

multigrid::PenaltyDiagonal lump_penalty(const energy::Energy& energy, const std::vector<double>& cells,
                                        StiffNodes& stiff) {
  const fem::DofMap& dofs = *energy.dofs;
  const energy::Penalty& penalty = energy.penalty;
  const auto is_off_diagonal = [](const energy::Penalty::Term& term) { return term.row != term.column; };
  const bool diagonal = !any_over(dofs.comm(), std::ranges::any_of(penalty.terms, is_off_diagonal));
  Field<float> sums(dofs.size);
  stiff.penalties.assign(dofs.owned, 0);
  for (const auto& [row, column, weight] : penalty.terms) {
    if (row == column) sums[penalty.nodes[row]][0] += static_cast<float>(2 * weight);
    if (diagonal) stiff.penalties[penalty.nodes[row]] += 2 * weight;
  }
  fem::add_ghosts(dofs.halo, sums);
  multigrid::PenaltyDiagonal entries{std::vector<double>(dofs.owned), multigrid::axial_tensors(penalty)};
  for (std::int32_t node = 0; node < dofs.owned; ++node) entries.isotropic[node] = sums[node][0];
  for (const std::int32_t node : energy.fixed) entries.isotropic[node] = fixed_node_penalty * cells[node];
  stiff.slides = any_over(dofs.comm(), !entries.tensors.empty() || energy.twins.shared != nullptr);
  return entries;
}

template <class T>
void find_stiff_nodes(const energy::Energy& energy, const energy::Evaluation& at, multigrid::Level<T>& fine,
                      StiffNodes& stiff) {
  const fem::DofMap& dofs = *energy.dofs;
  // A cell that is nearly flat somewhere is far stiffer than the diagonal says.
  Field<T>& conditions = fine.x;
  std::ranges::fill(conditions, Nodal<T>{});
  fem::for_each_cell(dofs, [&](std::int32_t local_cell, std::span<const std::int32_t> nodes) {
    if (!energy::is_strained(at, local_cell)) return;
    for (const std::int32_t node : nodes) conditions[node][0] += static_cast<T>(at.condition_estimate[local_cell]);
  });
  fem::add_ghosts(dofs.halo, conditions);
  stiff.nodes.clear();
  for (std::int32_t node = 0; node < dofs.owned && !stiff.slides; ++node) {
    if (stiff.penalties[node] > dominance * fine.diagonal[node] * (1 + conditions[node][0]))
      stiff.nodes.push_back({node, stiff.penalties[node] + fine.diagonal[node]});
  }
  stiff.any = any_over(dofs.comm(), !stiff.nodes.empty());
}

bool penalty_dominates(const energy::Energy& energy, const StiffNodes& stiff, const std::vector<double>& cells,
                       const Field<double>& gradient) {
  if (!stiff.any) return false;
  std::array<double, 2> sums{};  // of g²/H, over the stiff nodes and over all
  for (const auto& [node, stiffness] : stiff.nodes) sums[0] += dot(gradient[node], gradient[node]) / stiffness;
  for (std::size_t node = 0; node < cells.size(); ++node)
    sums[1] += dot(gradient[node], gradient[node]) / (stiff.penalties[node] + cells[node]);
  sum_over(energy.dofs->comm(), sums);
  return sums[0] > fair_part * sums[1];
}

template <class T>
void move_stiff_nodes(const energy::Energy& energy, const StiffNodes& stiff, multigrid::Level<T>& fine,
                      const Field<double>& gradient, Field<double>& direction) {
  for (const auto& [node, stiffness] : stiff.nodes) direction[node] = -1 / stiffness * gradient[node];
  multigrid::solve_lines(
      fine.lines, [&](std::int32_t node) { return (stiff.penalties[node] + fine.diagonal[node]) * direction[node]; },
      [&](std::int32_t node, const Nodal<double>& move) { direction[node] = move; });
  for (const std::int32_t node : energy.fixed) direction[node] = {};
}

template <class T>
double soft_residual(const energy::Energy& energy, const StiffNodes& stiff, const Field<T>& residual) {
  auto next = stiff.nodes.begin();
  return energy::residual_of(energy, [&](std::int32_t node) {
    const bool is_stiff = next != stiff.nodes.end() && next->node == node;
    next += is_stiff ? 1 : 0;
    return is_stiff ? Nodal<double>{} : converted<double>(residual[node]);
  });
}

template void find_stiff_nodes(const energy::Energy&, const energy::Evaluation&, multigrid::Level<float>&, StiffNodes&);
template void move_stiff_nodes(const energy::Energy&, const StiffNodes&, multigrid::Level<float>&, const Field<double>&,
                               Field<double>&);
template double soft_residual(const energy::Energy&, const StiffNodes&, const Field<float>&);
template void find_stiff_nodes(const energy::Energy&, const energy::Evaluation&, multigrid::Level<double>&,
                               StiffNodes&);
template void move_stiff_nodes(const energy::Energy&, const StiffNodes&, multigrid::Level<double>&,
                               const Field<double>&, Field<double>&);
template double soft_residual(const energy::Energy&, const StiffNodes&, const Field<double>&);

}  // namespace curvet::solve
