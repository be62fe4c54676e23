#pragma once

#include <map>
#include <memory>

#include "curvet/boundary/boundary.hpp"
#include "curvet/curving/common/options.hpp"
#include "curvet/curving/constraint/node_stiffness.hpp"
#include "curvet/curving/constraint/periodic_classes.hpp"
#include "curvet/curving/constraint/vertex_sets.hpp"

namespace curvet::curving::inline constraint {

/// The mesh on its model.
struct Geometry {
  const cad::Model* model;
  const boundary::Boundary* boundary;
};

/// What the boundary conditions on one rank's part of a mesh are made from.
struct BoundaryPart {
  const cad::Model* model;
  std::shared_ptr<const boundary::Boundary> boundary;  ///< Of the part's faces. On a single rank, the whole's own.
  double length = 0;                                   ///< L.
  std::vector<VertexStiffness> stiffness;              ///< For each vertex.
  std::vector<std::int32_t> pinned;                    ///< The named points that no constraint holds.
  VertexSets sets;
  std::map<int, PeriodicClasses> periodic;  ///< By degree. Empty on every rank if the mesh has no pairs.

  [[nodiscard]] Geometry geometry() const { return {model, boundary.get()}; }
};

/// For degrees up to that of the options. Only rank 0 needs the boundary in `whole`, which must outlive the result.
/// Collective.
std::shared_ptr<const BoundaryPart> make_boundary_part(const fem::MeshPart& part, Geometry whole,
                                                       const CurveOptions& options);

}  // namespace curvet::curving::inline constraint
