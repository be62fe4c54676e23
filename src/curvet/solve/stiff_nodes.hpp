#pragma once

#include <vector>

#include "curvet/energy/energy.hpp"
#include "curvet/multigrid/multigrid.hpp"

/// Nodes whose penalty is so much stiffer than their cells that each can be solved for alone. Every function here is
/// collective.
namespace curvet::solve {

struct StiffNode {
  std::int32_t node;
  double stiffness;  ///< The Hessian's diagonal there: the penalty's and the cells'.
};

struct StiffNodes {
  std::vector<double> penalties;  ///< The penalty's Hessian at each owned node, if it is diagonal; or zeros.
  bool slides = false;            ///< Some node of the mesh does. Then no node counts as stiff.
  std::vector<StiffNode> nodes;   ///< This rank's, in order.
  bool any = false;               ///< On any rank.
};

/// The penalty's Hessian, lumped for the smoother. `cells` is the diagonal of the cells' Hessian. Sets
/// StiffNodes::penalties and StiffNodes::slides.
multigrid::PenaltyDiagonal lump_penalty(const energy::Energy& energy, const std::vector<double>& cells,
                                        StiffNodes& stiff);

/// Sets StiffNodes::nodes and StiffNodes::any. It overwrites the level's x.
template <class T>
void find_stiff_nodes(const energy::Energy& energy, const energy::Evaluation& at, multigrid::Level<T>& fine,
                      StiffNodes& stiff);

/// Whether the stiff nodes would have a fair part in CG's norm.
bool penalty_dominates(const energy::Energy& energy, const StiffNodes& stiff, const std::vector<double>& cells,
                       const Field<double>& gradient);

/// Set `direction` to -gradient / stiffness at the stiff nodes. A wall node may move by many times the height of a thin
/// cell, so the line above it moves too.
template <class T>
void move_stiff_nodes(const energy::Energy& energy, const StiffNodes& stiff, multigrid::Level<T>& fine,
                      const Field<double>& gradient, Field<double>& direction);

/// energy::residual_of() without the stiff nodes.
template <class T>
double soft_residual(const energy::Energy& energy, const StiffNodes& stiff, const Field<T>& residual);

}  // namespace curvet::solve
