#pragma once

#include <memory>
#include <vector>

#include "curvet/multigrid/multigrid.hpp"
#include "curvet/solve/local_factor.hpp"

/// The cycle is built for cells at rest. The nodes of cells that are far from that are solved for exactly. Every
/// function here is collective.
namespace curvet::solve {

struct HardCells {
  std::unique_ptr<LocalFactor> factor;  ///< Of the Hessian among their nodes. On every rank or none.
  std::vector<double> conditions;       ///< The condition estimate of each local cell when they were chosen.
};

/// Choose the cells and factor their Hessian at `u`, unless all cells are about as hard as when that was last done.
void factor_hard_cells(const energy::Energy& energy, const Field<double>& u, const energy::Evaluation& at,
                       HardCells& hard);

/// In place of multigrid::cycle(): the exact solve, the cycle and the exact solve again, each on the residual that the
/// one before has left. This is symmetric, as CG needs.
template <class T>
void cycle_round_hard_cells(const energy::Energy& energy, const LocalFactor& factor,
                            multigrid::Multigrid<T>& multigrid);

}  // namespace curvet::solve
