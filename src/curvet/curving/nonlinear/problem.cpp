#include "curvet/curving/nonlinear/problem.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/fem/transfer.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

constexpr double stretch_for_floats = 5e5;       // in thinner cells single precision loses the long directions
constexpr double fair_determinant_ratio = 0.25;  // least over greatest det J at which a simplex still scores 1
constexpr double default_size_weight = 4;        // W; by trial it mends Jacobian ratios for little loss of quality
constexpr double mild_strain = 0.1;              // as in EnergyOptions; in the closing step a lower one saves nothing

void choose_solver(Problem& problem) {
  problem.energy = {
      .size_weight = problem.options.size_weight.value_or(problem.as_in_paper() ? 0 : default_size_weight),
      .guarded = !problem.as_in_paper(),
      .single_precision = problem.inexact() && problem.reference.stretch < stretch_for_floats,
      .mild_strain = problem.inexact() ? mild_strain : 0,
      .by_strain = !problem.as_in_paper()};
  reset_solver(problem);
}

}  // namespace

void reset_solver(Problem& problem) {
  if (problem.options.solver == Solver::multigrid) {
    problem.solver = solve::multigrid_solver(problem.dof_maps, problem.energy.single_precision);
  } else {
    problem.solver = problem.options.solver == Solver::sparse ? solve::sparse_solver() : solve::block_sor_solver();
  }
}

double allowed_gap(const Box& box, const CurveOptions& options) {
  return std::max(options.gap_tolerance * options.length.value_or(diagonal(box)), mesh::rounding_of(box));
}

Problem::Problem(fem::Partition cells, std::shared_ptr<const BoundaryPart> on_model, const CurveOptions& asked,
                 fem::Band bending)
    : options(asked),
      walls(std::move(on_model)),
      partition(std::move(cells)),
      band(std::move(bending)),
      reference(energy::make_reference_geometry(
          partition, walls->length, as_in_paper() ? energy::Weighting::by_volume : energy::Weighting::alike)),
      dof_maps{&partition, {}},
      gap_tolerance(allowed_gap(partition.part->size.box, asked) / walls->length) {
  choose_solver(*this);
}

Problem::Problem(const Problem& whole, fem::Band bending, Extent of_mesh)
    : options(whole.options),
      walls(whole.walls),
      partition(fem::cells_of_band(whole.partition, bending)),
      band(std::move(bending)),
      extent(of_mesh),
      reference(energy::make_reference_geometry(partition, whole.reference.length, whole.reference.weighting)),
      dof_maps{&partition, {}},
      gap_tolerance(whole.gap_tolerance) {
  choose_solver(*this);
}

std::vector<bool> fixed_nodes(const Problem& problem, const fem::DofMap& dofs) {
  const mesh::Topology& topology = problem.partition.topology;
  std::vector<bool> fixed(dofs.size);
  for (std::int32_t vertex = 0; problem.options.keep_vertices && vertex < topology.first_edge; ++vertex) {
    if (dofs.first[vertex] >= 0) fixed[dofs.first[vertex]] = true;
  }
  for (const std::int32_t vertex : problem.walls->pinned) {
    if (dofs.first[vertex] >= 0) fixed[dofs.first[vertex]] = true;
  }
  for (std::size_t b = 0; b < dofs.blocks.size() && !problem.band.is_whole(); ++b) {
    const fem::PartitionBlock& block = problem.partition.blocks[b];
    const element::Matrix weights = element::interpolation(block.shape, 1, dofs.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const Index> corners = mesh::element_at(problem.partition.mesh->cells, block.cells[cell]).nodes;
      if (std::ranges::all_of(corners, [&](Index corner) { return problem.band.moving[corner]; })) continue;
      for (int n = 0; n < weights.rows; ++n) {
        int marks = 0;
        for (int i = 0; i < weights.columns; ++i) marks += weights(n, i) != 0 ? problem.band.mark(corners[i]) : 0;
        if (marks < 2) fixed[dofs.blocks[b].of(cell)[n]] = true;
      }
    }
  }
  return fixed;
}

Iterate make_iterate(Problem& problem, int degree) {
  const std::shared_ptr<const fem::DofMap> dofs = fem::dof_map_at(problem.dof_maps, degree);
  const BoundaryConditionOptions options{problem.as_in_paper(), problem.inexact(), problem.options.keep_vertices};
  Iterate iterate{dofs, make_boundary_condition(problem.reference, *dofs, *problem.walls, options),
                  Field<double>(dofs->size)};
  if (!problem.band.is_whole()) {
    const std::vector<bool> fixed = fixed_nodes(problem, *dofs);
    drop_constraints(iterate.condition, [&](const Constraint& constraint) { return fixed[constraint.node]; });
  }
  return iterate;
}

energy::Evaluation measure_cells(const Problem& problem, const Iterate& iterate) {
  const fem::DofMap& dofs = *iterate.dofs;
  energy::Evaluation at;
  for (std::vector<double>* per_cell : {&at.distortion, &at.det_low, &at.det_high})
    per_cell->resize(problem.partition.padded_size);
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = problem.partition.blocks[b];
    const auto plan =
        energy::plan_gradient<double>(element::guarded_sampling(block.shape, 2 * dofs.degree()), dofs.degree());
    const energy::CellMeasures measures{at.distortion.data() + block.first, at.det_low.data() + block.first,
                                        at.det_high.data() + block.first};
    energy::kernels(dofs.dimension())
        .distortion(plan, energy::cells_of(problem.reference, dofs, b), iterate.u, {.measures = measures});
  }
  return at;
}

std::vector<double> cell_scores(const fem::Partition& partition, const energy::Evaluation& at) {
  std::vector<double> scores(partition.padded_size, 1.0);
  for (const fem::PartitionBlock& block : partition.blocks) {
    for (std::int32_t local_cell = block.first; local_cell < block.first + block.size(); ++local_cell) {
      // The determinant of another shape may vary in the straight cell too.
      const double ratio = element::is_simplex(block.shape) ? at.det_low[local_cell] / at.det_high[local_cell] : 1;
      scores[local_cell] = at.det_low[local_cell] > 0 ? std::min(1 / std::sqrt(at.distortion[local_cell]),
                                                                 std::cbrt(ratio / fair_determinant_ratio))
                                                      : 0;
    }
  }
  return scores;
}

Iterate at_degree(Problem& problem, const Iterate& iterate, int degree) {
  Iterate next = make_iterate(problem, degree);
  fem::add_interpolant(fem::make_transfer(*iterate.dofs, *next.dofs), iterate.u, next.u);
  fem::update_ghosts(next.dofs->halo, next.u);
  return next;
}

}  // namespace curvet::curving::inline nonlinear
