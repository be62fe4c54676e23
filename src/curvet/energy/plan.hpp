#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "curvet/element/sampling.hpp"

namespace curvet::energy {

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

/// Groups of slots that are replaced by their sums and differences, as in orbit_sums(). This is its own transpose.
struct Butterflies {
  std::vector<std::array<std::int32_t, 2>> pairs;
  std::vector<std::array<std::int32_t, 4>> fours;
};

/// Takes a cell's nodal values, in the first `nodes` slots, to samples of its gradient along derivative_axes(), in
/// slots nodes + sample * dimension + axis. Products of simplices are sum factorised, and a tet's table is split by
/// its symmetry. No stage reads another's inputs, so the transpose is the same steps run backwards.
template <class T>
struct GradientPlan {
  int dimension = 0;
  int corners = 0;
  int nodes = 0;
  int samples = 0;
  int slots = 0;
  Butterflies before;
  std::vector<Stage<T>> stages;
  Butterflies after;
  std::vector<T> weights;  ///< For each sample.
  std::vector<T> linear;   ///< [sample][axis][corner] for the straight cell. One sample serves a simplex.

  [[nodiscard]] bool affine() const { return corners == dimension + 1; }
};

template <class T>
GradientPlan<T> plan_gradient(const element::Sampling& sampling, int degree);

/// The multiplications and additions that the plan takes for one cell.
template <class T>
std::int64_t count_flops(const GradientPlan<T>& plan) {
  std::int64_t flops = 0;
  for (const Stage<T>& stage : plan.stages) flops += 2 * plan.dimension * stage.rows * std::ssize(stage.inputs);
  for (const Butterflies* each : {&plan.before, &plan.after})
    flops += plan.dimension * (2 * std::ssize(each->pairs) + 8 * std::ssize(each->fours));
  return flops;
}

}  // namespace curvet::energy
