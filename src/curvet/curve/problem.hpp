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
  Problem(Share cells, Geometry on_model, const CurveOptions& asked, std::vector<bool> free_vertices = {});
  Problem(const Problem&) = delete;

  CurveOptions options;
  Geometry geometry;
  Share share;
  std::vector<bool> moving;  ///< Of a patch: for each vertex. Only the edges, faces and cells that have one move.
  Body body;
  std::vector<VertexStiffness> vertices;
  Spaces spaces;
  EnergyOptions energy;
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

/// The nodes that do not move, ghosts too.
std::vector<bool> fixed_nodes(const Problem& problem, const Space& space);

/// With no displacement. Collective.
Iterate make_iterate(Problem& problem, int degree);

/// The cells' distortions and determinants, by the energy's own quadrature. The rest is not filled.
Evaluation measure_cells(const Problem& problem, const Iterate& iterate);

/// For each lane: the cell's quality q, or for a simplex min(q, ∛(4 min det / max det)), since a mean does not see one
/// flat corner. 0 if it is inverted.
std::vector<double> cell_scores(const Share& share, const Evaluation& at);

/// The same mesh at a higher degree. Collective.
Iterate at_degree(Problem& problem, const Iterate& iterate, int degree);

}  // namespace curvet
