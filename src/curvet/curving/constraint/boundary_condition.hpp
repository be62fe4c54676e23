#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/curving/constraint/boundary_part.hpp"
#include "curvet/curving/constraint/periodic_classes.hpp"
#include "curvet/energy/energy.hpp"

namespace curvet::curving::inline constraint {

/// One boundary node. Lengths are over L unless they are positions.
struct Constraint {
  std::int32_t node;
  Index face;  ///< The first of the mesh's faces that has the node.
  boundary::Classification classification;
  Vec3 rest;                 ///< Its position in the linear mesh.
  Nodal<double> target;      ///< The displacement that takes it to g_D.
  Vec3 direction;            ///< Of the CAD at the target, as in Projection.
  int freedom = 0;           ///< The number of directions that it may slide in there.
  std::uint64_t line = 0;    ///< The same for nodes that stand above one another in the side of a layer.
  double area = 0;           ///< Its part of the boundary.
  double size = 0;           ///< Of the faces round it.
  double stiffness = 0;      ///< Its part of its vertices' VertexStiffness,
  double width = 0;          ///< and their width.
  double gap = 0;            ///< From its target.
  double gap_before = 0;     ///< At the projection before the last.
  double least_penalty = 0;  ///< Under its penalty, where that has risen ahead of the others'.
  double greatest_penalty = std::numeric_limits<double>::infinity();  ///< On its penalty. Finite once the node is held.
  std::int32_t periodic_class = -1;
  std::int32_t map = 0;
  bool extended = false;  ///< As in Projection, at its target.
  bool on_axis = false;   ///< It is its own periodic image.
  bool leads = false;     ///< Its target serves for its whole periodic class.

  [[nodiscard]] bool held() const { return std::isfinite(greatest_penalty); }
  [[nodiscard]] double own_penalty(double penalty) const {
    return held() ? greatest_penalty : std::max(penalty, least_penalty);
  }
};

/// Least for the most constrained nodes.
inline int constraint_order(const Constraint& constraint) {
  return constraint.classification.kind == boundary::EntityKind::free
             ? 7
             : static_cast<int>(constraint.classification.kind);
}

/// The boundary condition at one degree, on this rank's nodes, ghosts too. Every function here is collective.
struct BoundaryCondition {
  const energy::ReferenceGeometry* reference;
  const fem::DofMap* dofs;
  Geometry geometry;
  std::vector<Constraint> constraints;
  std::vector<std::int32_t> constraint_of;  ///< For each node, or -1.
  std::vector<energy::Penalty::Term>
      mass;  ///< The boundary's mass matrix over its area, if the paper's weights are used.
  bool paper_weights = false;
  bool twins_slide = false;                   ///< If not, a periodic node is held to its class's target.
  const PeriodicClasses* periodic = nullptr;  ///< Null on every rank if the mesh has no pairs.
};

struct BoundaryConditionOptions {
  bool paper_weights = false;
  bool twins_slide = false;
  bool keep_vertices = false;  ///< The vertices get no constraints.
};

/// `part` must outlive it.
BoundaryCondition make_boundary_condition(const energy::ReferenceGeometry& reference, const fem::DofMap& dofs,
                                          const BoundaryPart& part, const BoundaryConditionOptions& options);

/// Not collective.
void drop_constraints(BoundaryCondition& condition, const std::function<bool(const Constraint&)>& unwanted);

}  // namespace curvet::curving::inline constraint
