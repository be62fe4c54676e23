#include "curvet/quality/validity.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet::quality {
namespace {

// The least Jacobian ratio that counts as proven, so that rounding seldom undoes it.
constexpr double margin = 1e-5;

/// Call visit(local cell, shape, nodes) for each cell whose cheap bound on the Jacobian ratio is not above `level`,
/// which the visits may lower.
template <class Visit>
void visit_doubtful(const Prover& prover, const Field<double>& u, const double& level, const Visit& visit) {
  const fem::DofMap& dofs = *prover.dofs;
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    std::vector<double> bounds(static_cast<std::size_t>(block.batches()) * fem::batch_size);
    energy::kernels(dofs.dimension())
        .hull(prover.plans[b], energy::cells_of(*prover.reference, dofs, b), u, bounds.data());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      if (bounds[cell] > level) continue;
      visit(block.first + cell, block.shape,
            energy::cell_nodes(*prover.reference, dofs, prover.spreads[b], u, b, cell));
    }
  }
}

}  // namespace

Prover make_prover(const energy::ReferenceGeometry& reference, const fem::DofMap& dofs, element::Building building) {
  Prover prover{&reference, &dofs};
  for (const fem::PartitionBlock& block : dofs.partition->blocks) {
    prover.plans.push_back(
        energy::plan_gradient<double>(element::bezier_sampling(block.shape, dofs.degree()), dofs.degree()));
    prover.spreads.push_back(element::interpolation(block.shape, 1, dofs.degree()));
    prover.built.emplace_back(building, block.shape, dofs.degree());
  }
  return prover;
}

std::vector<std::int32_t> unproven_cells(const Prover& prover, const Field<double>& u) {
  std::vector<std::int32_t> local_cells;
  visit_doubtful(prover, u, margin, [&](std::int32_t local_cell, element::Shape shape, const std::vector<Vec3>& nodes) {
    if (!proven_valid(shape, prover.dofs->degree(), nodes, margin)) local_cells.push_back(local_cell);
  });
  const std::ptrdiff_t as_they_are = std::ssize(local_cells);
  for (std::size_t b = 0; b < prover.built.size(); ++b) {
    const fem::PartitionBlock& block = prover.dofs->partition->blocks[b];
    for (std::int32_t cell = 0; prover.built[b].differ() && cell < block.size(); ++cell) {
      if (std::binary_search(local_cells.begin(), local_cells.begin() + as_they_are, block.first + cell)) continue;
      if (!prover.built[b].hold(energy::cell_nodes(*prover.reference, *prover.dofs, prover.spreads[b], u, b, cell),
                                prover.corners_of ? prover.corners_of(block.cells[cell]) : std::vector<int>(), margin))
        local_cells.push_back(block.first + cell);
    }
  }
  std::ranges::sort(local_cells);
  return local_cells;
}

std::vector<double> jacobian_ratios(const Prover& prover, const Field<double>& u, std::vector<double> sampled) {
  double worst = min_over(prover.dofs->comm(), sampled.empty() ? 1 : std::ranges::min(sampled));
  visit_doubtful(prover, u, worst, [&](std::int32_t local_cell, element::Shape shape, const std::vector<Vec3>& nodes) {
    if (ratio_exceeds(shape, prover.dofs->degree(), nodes, worst)) return;
    sampled[local_cell] = jacobian_ratio(shape, prover.dofs->degree(), nodes);
    worst = std::min(worst, sampled[local_cell]);
  });
  return sampled;
}

}  // namespace curvet::quality
