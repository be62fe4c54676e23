#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <vector>

#include "curvet/curve/orbits.hpp"
#include "curvet/energy/body.hpp"
#include "curvet/energy/penalty.hpp"

namespace curvet {

/// The mesh on its model.
struct Geometry {
  const Model* model;
  const Boundary* boundary;
};

/// One boundary node. Lengths are over L unless they are positions.
struct Tie {
  std::int32_t node;
  Index face;  ///< The first of the mesh's faces that has the node.
  Anchor anchor;
  Vec3 rest;              ///< Its position in the linear mesh.
  Nodal<double> target;   ///< The displacement that takes it to g_D.
  Vec3 direction;         ///< Of the CAD at the target, as in Projection. Zero if the node may not slide.
  double area = 0;        ///< Its part of the boundary.
  double size = 0;        ///< Of the faces round it.
  double gap = 0;         ///< From its target.
  double gap_before = 0;  ///< At the projection before the last.
  double floor = 0;       ///< Under its penalty, where that has risen ahead of the others'.
  double ceiling = std::numeric_limits<double>::infinity();  ///< On its penalty. Finite once the node is held.
  std::int32_t orbit = -1;
  std::int32_t map = 0;
  bool leads = false;  ///< Its target serves for its whole orbit.

  [[nodiscard]] bool held() const { return std::isfinite(ceiling); }
  [[nodiscard]] double strength(double penalty) const { return held() ? ceiling : std::max(penalty, floor); }
};

/// The boundary condition at one degree, on this rank's nodes, ghosts too. Every function here is collective.
struct Condition {
  const Body* body;
  const Space* space;
  Geometry geometry;
  std::vector<Tie> ties;
  std::vector<std::int32_t> tie_of;  ///< For each node, or -1.
  std::vector<Penalty::Term> mass;   ///< The boundary's mass matrix over its area, if the paper's weights are used.
  bool paper_weights = false;
  std::int32_t orbit_count = 0;
  std::vector<Affine> maps;
};

/// With no ties. Any that it is given with an orbit keep their targets.
Condition empty_condition(const Body& body, const Space& space, Geometry geometry);

/// Not collective.
void drop_ties(Condition& condition, const std::function<bool(const Tie&)>& unwanted);

/// With `keep_vertices`, the vertices get no ties.
Condition make_condition(const Body& body, const Space& space, Geometry geometry, bool paper_weights,
                         bool keep_vertices);

/// Figures of the ties that are not held, over L.
struct Gap {
  double mean = 0;            ///< The paper's ε: the root mean square over the boundary.
  double worst = 0;           ///< Of any node.
  double relative = 0;        ///< The root mean square over the nodes of gap / size.
  double worst_relative = 0;  ///< Its greatest.
};

/// Project the nodes again.
Gap retarget(Condition& condition, const Field<double>& u);

Penalty make_penalty(const Condition& condition, double penalty);

/// The same across the CAD, but weak along it, where `drag` multiplies it. For one rank.
Penalty make_sliding_penalty(const Condition& condition, double penalty, double drag);

/// The part of a node's distance from its target that sliding cannot explain.
double lag_of(const Tie& tie, const Field<double>& u);

}  // namespace curvet
