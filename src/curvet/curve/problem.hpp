#pragma once

#include <functional>
#include <memory>

#include "curvet/curve/condition.hpp"
#include "curvet/curve/options.hpp"
#include "curvet/curve/rules.hpp"
#include "curvet/solve/linear_solver.hpp"

namespace curvet {

/// What stays the same through one solve of one linear mesh. Its parts point at one another.
struct Problem {
  /// Collective. The mesh and the geometry must outlive it.
  Problem(MPI_Comm comm, const Mesh& mesh, Geometry on_model, const CurveOptions& asked);
  /// For a few of the cells of `whole`, on this rank alone.
  Problem(const Problem& whole, const Mesh& part);
  Problem(const Problem&) = delete;

  CurveOptions options;
  Geometry geometry;
  Share share;
  Body body;
  Spaces spaces;
  EnergyOptions energy;
  ToleranceRange linear_tolerances;
  double gap_tolerance;  ///< No finer than the coordinates' rounding.
  std::unique_ptr<LinearSolver> solver;

  [[nodiscard]] bool as_in_paper() const { return options.method == Method::paper; }
  /// Whether Newton's directions may be rough.
  [[nodiscard]] bool loose() const { return options.solver == Solver::multigrid && !as_in_paper(); }
};

/// The mesh at one degree.
struct Iterate {
  std::shared_ptr<const Space> space;
  Condition condition;
  Field<double> u;  ///< The displacement from the linear mesh, over L, with its ghosts up to date.
};

/// With no displacement. Collective.
Iterate make_iterate(Problem& problem, int degree);

}  // namespace curvet
