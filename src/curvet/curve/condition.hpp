#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <vector>

#include "curvet/curve/node_stiffness.hpp"
#include "curvet/curve/orbits.hpp"
#include "curvet/energy/energy.hpp"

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
  Vec3 rest;               ///< Its position in the linear mesh.
  Nodal<double> target;    ///< The displacement that takes it to g_D.
  Vec3 direction;          ///< Of the CAD at the target, as in Projection.
  int freedom = 0;         ///< The number of directions that it may slide in there.
  std::uint64_t line = 0;  ///< The same for nodes that stand above one another in the side of a layer.
  double area = 0;         ///< Its part of the boundary.
  double size = 0;         ///< Of the faces round it.
  double stiffness = 0;    ///< Its part of its vertices' VertexStiffness,
  double width = 0;        ///< and their width.
  double gap = 0;          ///< From its target.
  double gap_before = 0;   ///< At the projection before the last.
  double floor = 0;        ///< Under its penalty, where that has risen ahead of the others'.
  double ceiling = std::numeric_limits<double>::infinity();  ///< On its penalty. Finite once the node is held.
  std::int32_t orbit = -1;
  std::int32_t map = 0;
  bool on_axis = false;  ///< It is its own periodic image.
  bool leads = false;    ///< Its target serves for its whole orbit.

  [[nodiscard]] bool held() const { return std::isfinite(ceiling); }
  [[nodiscard]] double strength(double penalty) const { return held() ? ceiling : std::max(penalty, floor); }
};

/// Least for the most constrained nodes.
inline int constraint_order(const Tie& tie) {
  return tie.anchor.kind == SupportKind::free ? 7 : static_cast<int>(tie.anchor.kind);
}

/// The boundary condition at one degree, on this rank's nodes, ghosts too. Every function here is collective.
struct Condition {
  const Body* body;
  const Space* space;
  Geometry geometry;
  std::vector<Tie> ties;
  std::vector<std::int32_t> tie_of;  ///< For each node, or -1.
  std::vector<Penalty::Term> mass;   ///< The boundary's mass matrix over its area, if the paper's weights are used.
  bool paper_weights = false;
  bool twins_slide = false;  ///< If not, a periodic node is held to its class's target.
  std::int32_t orbit_count = 0;
  std::vector<Affine> maps;
};

struct ConditionOptions {
  bool paper_weights = false;
  bool twins_slide = false;
  bool keep_vertices = false;  ///< The vertices get no ties.
};

/// `vertices` is as boundary_stiffness() gives it.
Condition make_condition(const Body& body, const Space& space, Geometry geometry,
                         std::span<const VertexStiffness> vertices, const ConditionOptions& options);

/// Not collective.
void drop_ties(Condition& condition, const std::function<bool(const Tie&)>& unwanted);

/// Figures of the ties that are not held, over L.
struct Gap {
  double mean = 0;            ///< The paper's ε: the root mean square over the boundary.
  double worst = 0;           ///< Of any node.
  double worst_relative = 0;  ///< The greatest gap / width.
};

/// Project the nodes again.
Gap reproject(Condition& condition, const Field<double>& u);

}  // namespace curvet
