#pragma once

#include <functional>
#include <memory>

#include "curvet/curving/common/options.hpp"
#include "curvet/curving/constraint/boundary_condition.hpp"
#include "curvet/curving/nonlinear/paper_rules.hpp"
#include "curvet/solve/linear_solver.hpp"

namespace curvet::curving::inline nonlinear {

enum class Extent : std::uint8_t {
  band,   ///< All the cells that bend, or a slice of them.
  patch,  ///< A few hard ones.
};

/// What stays the same through one solve of one linear mesh. Its parts point at one another.
struct Problem {
  /// Collective.
  Problem(fem::Partition cells, std::shared_ptr<const BoundaryPart> on_model, const CurveOptions& asked,
          fem::Band bending = {});
  /// On some of the nodes that move in `whole`. Collective.
  Problem(const Problem& whole, fem::Band bending, Extent of_mesh);
  Problem(const Problem&) = delete;

  CurveOptions options;
  std::shared_ptr<const BoundaryPart> walls;
  Geometry geometry = walls->geometry();
  fem::Partition partition;
  fem::Band band;
  Extent extent = Extent::band;
  energy::ReferenceGeometry reference;
  fem::DofMaps dof_maps;
  energy::EnergyOptions energy;
  double gap_tolerance;  ///< No finer than the coordinates' rounding.
  std::unique_ptr<solve::LinearSolver> solver;

  [[nodiscard]] bool as_in_paper() const { return options.method == Method::paper; }
  /// Whether Newton's directions may be rough.
  [[nodiscard]] bool inexact() const { return options.solver == Solver::multigrid && !as_in_paper(); }
};

/// Start the linear solver afresh, which frees what it has built.
void reset_solver(Problem& problem);

/// Problem::gap_tolerance in the unit of a mesh that fills this box.
double allowed_gap(const Box& box, const CurveOptions& options);

/// The mesh at one degree.
struct Iterate {
  std::shared_ptr<const fem::DofMap> dofs;
  BoundaryCondition condition;
  Field<double> u;  ///< The displacement from the linear mesh, over L, with its ghosts up to date.
};

/// The nodes that do not move, ghosts too.
std::vector<bool> fixed_nodes(const Problem& problem, const fem::DofMap& dofs);

/// With no displacement. Collective.
Iterate make_iterate(Problem& problem, int degree);

/// The cells' distortions and determinants, by the energy's own quadrature. The rest is not filled.
energy::Evaluation measure_cells(const Problem& problem, const Iterate& iterate);

/// For each local cell: the cell's quality q, or for a simplex min(q, ∛(4 min det / max det)), since a mean does not
/// see one flat corner. 0 if it is inverted.
std::vector<double> cell_scores(const fem::Partition& partition, const energy::Evaluation& at);

/// The same mesh at a higher degree. Collective.
Iterate at_degree(Problem& problem, const Iterate& iterate, int degree);

}  // namespace curvet::curving::inline nonlinear
