#pragma once

#include <memory>

#include "curvet/curving/classify.hpp"

namespace curvet::curving {

/// A linear mesh shared out among the ranks, and a displacement on it. Its members point to one another.
struct Discretisation {
  Discretisation(const Run& run, ClassifiedMesh classified);

  ClassifiedMesh linear;
  std::vector<layers::LayerCut> cuts;  ///< For CurveOptions::split_layers.
  Problem problem;
  Iterate iterate;  ///< At the degree of the run's schedule.
};

/// The stage: share out the cells and number their nodes. The schedule and the displacement are the checkpoint's if the
/// run has one to resume from, and otherwise start afresh. Collective.
std::unique_ptr<Discretisation> partition(Run& run, ClassifiedMesh linear);

}  // namespace curvet::curving
