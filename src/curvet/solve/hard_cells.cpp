#include "curvet/solve/hard_cells.hpp"

#include <algorithm>
#include <utility>

#include "curvet/base/parallel.hpp"

namespace curvet::solve {
namespace {

constexpr double hard_condition = 10;  // CG's count grows as the root of it, so from here a cell triples that
constexpr double hard_weight = 1000;   // above any weight for quality: the proof has refused the cell
constexpr double stale_change = 1.5;   // of a cell's condition estimate, up to which the old factors serve

}  // namespace

void factor_hard_cells(const energy::Energy& energy, const Field<double>& u, const energy::Evaluation& at,
                       HardCells& hard) {
  const fem::DofMap& dofs = *energy.dofs;
  const auto alike = [](double a, double b) {
    return std::max(a, b) < stale_change * std::max(std::min(a, b), hard_condition);
  };
  if (!any_over(dofs.comm(), !std::ranges::equal(at.condition_estimate, hard.conditions, alike))) return;
  hard.conditions.assign(at.condition_estimate.begin(), at.condition_estimate.end());
  Field<float> marks(dofs.size);  // [0]: in a hard cell; [1]: not for this rank alone to move
  fem::for_each_cell(dofs, [&](std::int32_t local_cell, std::span<const std::int32_t> nodes) {
    if (at.condition_estimate[local_cell] < hard_condition && energy.reference->cell_weights[local_cell] < hard_weight)
      return;
    for (const std::int32_t node : nodes) marks[node][0] = 1;
  });
  for (std::int32_t node = dofs.owned; node < dofs.size; ++node) marks[node][1] = 1;
  for (const std::int32_t node : energy.fixed) marks[node][1] = 1;
  fem::add_ghosts(dofs.halo, marks);
  std::vector<std::int32_t> nodes;
  for (std::int32_t node = 0; node < dofs.owned; ++node) {
    if (marks[node][0] > 0 && marks[node][1] == 0) nodes.push_back(node);
  }
  hard.factor.reset();
  if (!any_over(dofs.comm(), !nodes.empty())) return;
  hard.factor = std::make_unique<LocalFactor>(energy, std::move(nodes));
  hard.factor->factor(u);
}

template <class T>
void cycle_round_hard_cells(const energy::Energy& energy, const LocalFactor& factor,
                            multigrid::Multigrid<T>& multigrid) {
  const fem::DofMap& dofs = *energy.dofs;
  multigrid::Level<T>& fine = multigrid.levels.back();
  const std::vector<std::int32_t>& nodes = factor.nodes();
  Field<double> forces;
  for (const std::int32_t node : nodes) forces.push_back(converted<double>(std::exchange(fine.rhs[node], {})));
  Field<double> moves = forces;
  factor.solve(moves);
  std::fill(fine.rhs.begin() + dofs.owned, fine.rhs.end(), Nodal<T>{});
  factor.pull_on_rim(moves, fine.rhs);
  fem::add_ghosts(dofs.halo, fine.rhs);
  for (const std::int32_t node : energy.fixed) fine.rhs[node] = {};
  multigrid::cycle(multigrid);
  for (const std::int32_t node : energy.fixed) fine.x[node] = {};
  fem::update_ghosts(dofs.halo, fine.x);
  factor.pull_on_patch(fine.x, forces);
  factor.solve(forces);
  for (std::size_t row = 0; row < nodes.size(); ++row) fine.x[nodes[row]] = converted<T>(forces[row]);
}

template void cycle_round_hard_cells(const energy::Energy&, const LocalFactor&, multigrid::Multigrid<float>&);
template void cycle_round_hard_cells(const energy::Energy&, const LocalFactor&, multigrid::Multigrid<double>&);

}  // namespace curvet::solve
