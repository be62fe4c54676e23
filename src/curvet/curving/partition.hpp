#pragma once

#include <memory>

#include "curvet/curving/classify.hpp"
#include "curvet/curving/nonlinear/band.hpp"

namespace curvet::curving {

/// A linear mesh with all its cells shared out among the ranks. Its members point to one another. Those before
/// `partition` are of the whole mesh, and only rank 0 has them.
struct SharedMesh {
  /// The first band has `least` in it, whatever the faces need. Collective.
  SharedMesh(const Run& run, ClassifiedMesh classified, const fem::Band& least);

  ClassifiedMesh linear;
  std::vector<layers::LayerCut> cuts;  ///< For CurveOptions::split_layers.
  std::shared_ptr<const fem::Connectivity> connectivity;
  Sags sags;  ///< None in the paper's method, which bends every cell.
  fem::Band first_band;
  fem::Partition partition;
  std::shared_ptr<const BoundaryPart> walls;
};

/// The band of a shared mesh, and a displacement on it. Its members point to one another.
struct Discretisation {
  /// With no displacement. `band` marks the vertices of the rank's part. Collective.
  Discretisation(const Run& run, std::shared_ptr<const SharedMesh> mesh, const fem::Band& band);

  std::shared_ptr<const SharedMesh> shared;
  const ClassifiedMesh& linear = shared->linear;
  Problem problem;
  Iterate iterate;  ///< At the degree of the run's schedule.
};

/// Let these vertices move too. The displacement stays. Collective.
void widen_band(const Run& run, std::unique_ptr<Discretisation>& present, const std::vector<bool>& vertices);

/// For a repaired copy of the present mesh, with no displacement. Every vertex that moves or is new is in its band.
/// Collective.
std::unique_ptr<Discretisation> partition_again(const Run& run, const Discretisation& present, ClassifiedMesh repaired);

/// The stage: choose the cells that bend, share them out and number their nodes. The schedule and the displacement are
/// the checkpoint's if the run has one to resume from, and otherwise start afresh. Collective.
std::unique_ptr<Discretisation> partition(Run& run, ClassifiedMesh linear);

}  // namespace curvet::curving
