#pragma once

#include "curvet/curve/checkpoint.hpp"
#include "curvet/curve/curve.hpp"

namespace curvet {

/// Where one solve saves its state, and what it starts from.
struct Saving {
  std::optional<CheckpointPlace> place;
  RepairState repair;
  std::optional<Checkpoint> start;  ///< Of the same linear mesh.
};

/// Curve one linear mesh as it stands. The report lacks what only the caller knows: repairs, geometry, time and
/// memory. Collective.
CurveResult solve_mesh(MPI_Comm comm, const Mesh& mesh, Geometry geometry, const CurveOptions& options,
                       const Watcher& watcher, const Saving& saving = {}, std::vector<LayerCut> cuts = {});

}  // namespace curvet
