#pragma once

#include <cstdint>
#include <vector>

#include "curvet/element/sampling.hpp"

namespace curvet {

/// One small matrix, applied to several lists of slots. A slot holds one vector for each lane.
template <class T>
struct Stage {
  int rows = 0;
  int columns = 0;
  std::vector<T> by_row;
  std::vector<T> by_column;
  std::vector<std::int32_t> inputs;   ///< `columns` slots for each application.
  std::vector<std::int32_t> outputs;  ///< `rows` slots for each application.
};

/// Takes a cell's nodal values, in the first `nodes` slots, to samples of its reference gradient, in slots
/// nodes + sample * dimension + axis. Products of simplices are sum factorised. No slot is read twice, so the
/// transpose is the same stages run backwards.
template <class T>
struct GradientPlan {
  int dimension = 0;
  int corners = 0;
  int nodes = 0;
  int samples = 0;
  int slots = 0;
  std::vector<Stage<T>> stages;
  std::vector<T> weights;  ///< For each sample.
  std::vector<T> linear;   ///< [sample][axis][corner] for the straight cell. One sample serves a simplex.

  [[nodiscard]] bool affine() const { return corners == dimension + 1; }
};

template <class T>
GradientPlan<T> plan_gradient(const Sampling& sampling, int degree);

/// The multiplications and additions that the stages take for one cell.
template <class T>
std::int64_t count_flops(const GradientPlan<T>& plan) {
  std::int64_t flops = 0;
  for (const Stage<T>& stage : plan.stages) flops += 2 * plan.dimension * stage.rows * std::ssize(stage.inputs);
  return flops;
}

}  // namespace curvet
