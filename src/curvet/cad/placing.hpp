#pragma once

#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/cad/model.hpp"

/// What finding a model's position needs. That comes before any walls are rebuilt.
namespace curvet::cad {

/// A copy of the model, taken by a rigid motion.
Model moved(const Model& model, const Affine& motion);

/// A point of an entity that stands for some of its area or length.
struct Sample {
  Vec3 point;
  double weight = 0;
  std::int32_t body = 0;  ///< The same for faces that are sewn together.
};

/// Midpoint rules over the trimmed faces (dimension 2) or the edges (1), good to a percent or so.
std::vector<Sample> sample_model(const Model& model, int dimension);

}  // namespace curvet::cad
