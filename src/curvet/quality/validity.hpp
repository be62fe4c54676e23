#pragma once

#include <functional>
#include <vector>

#include "curvet/energy/reference_geometry.hpp"
#include "curvet/quality/as_built.hpp"

namespace curvet::quality {

/// The proof for all of one rank's cells. A vector kernel clears nearly all; proof.hpp decides the rest.
struct Prover {
  const energy::ReferenceGeometry* reference;
  const fem::DofMap* dofs;
  std::vector<energy::GradientPlan<double>> plans;  ///< For each block.
  std::vector<element::Matrix> spreads;             ///< For each block: interpolation from degree 1.
  std::vector<BuiltCells> built;                    ///< For each block.
  /// The solver's order of the corners of a cell of the partition's mesh, if that matters.
  std::function<std::vector<int>(Index)> corners_of;
};

Prover make_prover(const energy::ReferenceGeometry& reference, const fem::DofMap& dofs,
                   element::Building building = element::Building::complete);

/// The local cells that are not proven valid, with a margin, both as they are and as the solver builds them.
std::vector<std::int32_t> unproven_cells(const Prover& prover, const Field<double>& u);

/// For each local cell, min det / max det over the cell. It is proven for the worst cell and those near it. Elsewhere
/// it is `sampled`, which is no lower, and the proof only shows that the cell is not the worst. Collective.
std::vector<double> jacobian_ratios(const Prover& prover, const Field<double>& u, std::vector<double> sampled);

}  // namespace curvet::quality
