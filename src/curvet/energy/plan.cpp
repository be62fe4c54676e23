#include "curvet/energy/plan.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/element/symmetry.hpp"

namespace curvet::energy {
namespace {

/// Values that are nodal in the first factors and sampled in the rest, the first factor running fastest.
struct Partial {
  int axis;  ///< Along which they are already differentiated, or -1.
  std::vector<std::int32_t> slots;
};

Partial nodal_values(const element::Sampling& sampling, int degree) {
  const int count = element::node_count(sampling.shape, degree);
  std::vector<int> place(count);
  for (int f = 0, stride = 1; f < std::ssize(sampling.factors); ++f) {
    const std::vector<int> nodes = element::factor_nodes(sampling, degree, f);
    for (int node = 0; node < count; ++node) place[node] += stride * nodes[node];
    stride *= element::node_count(sampling.factors[f].shape, degree);
  }
  Partial values{-1, std::vector<std::int32_t>(count)};
  for (int node = 0; node < count; ++node) values.slots[place[node]] = node;
  return values;
}

template <class T>
Stage<T> stage_of(const element::Matrix& table) {
  const element::Matrix turned = element::transposed(table);
  return {table.rows,
          table.columns,
          {table.values.begin(), table.values.end()},
          {turned.values.begin(), turned.values.end()}};
}

/// Add the stage that samples one factor of `from`. `inner` counts the nodes of the factors before it.
template <class T>
std::vector<Partial> sample_factor(GradientPlan<T>& plan, const element::FactorSampling& factor, int degree,
                                   int first_axis, int inner, const Partial& from) {
  const bool last = first_axis == 0;
  std::vector<int> axes;  // of the factor; -1 for the values
  if (from.axis >= 0 || !last) axes.push_back(-1);
  for (int axis = 0; from.axis < 0 && axis < element::info(factor.shape).dimension; ++axis) axes.push_back(axis);

  const int nodes = element::node_count(factor.shape, degree);
  const int samples = static_cast<int>(factor.rule.points.size());
  const int outer = static_cast<int>(from.slots.size()) / (inner * nodes);
  element::Matrix table(0, nodes);
  std::vector<Partial> results;
  for (const int axis : axes) {
    const element::Matrix part = element::factor_table(factor, degree, axis);
    table.values.insert(table.values.end(), part.values.begin(), part.values.end());
    table.rows += part.rows;
    Partial& result = results.emplace_back(Partial{axis < 0 ? from.axis : first_axis + axis, {}});
    for (int i = 0; i < inner * samples * outer; ++i) {
      result.slots.push_back(last ? plan.nodes + i * plan.dimension + result.axis : plan.slots++);
    }
  }

  Stage<T> stage = stage_of<T>(table);
  for (int o = 0; o < outer; ++o) {
    for (int i = 0; i < inner; ++i) {
      for (int n = 0; n < nodes; ++n) stage.inputs.push_back(from.slots[i + inner * (n + nodes * o)]);
      for (const Partial& result : results) {
        for (int q = 0; q < samples; ++q) stage.outputs.push_back(result.slots[i + inner * (q + samples * o)]);
      }
    }
  }
  plan.stages.push_back(std::move(stage));
  return results;
}

template <class T>
void sum_factorise(GradientPlan<T>& plan, const element::Sampling& sampling, int degree) {
  std::vector<Partial> partials{nodal_values(sampling, degree)};
  int first_axis = plan.dimension;
  int inner = plan.nodes;
  for (auto factor = sampling.factors.rbegin(); factor != sampling.factors.rend(); ++factor) {
    first_axis -= element::info(factor->shape).dimension;
    inner /= element::node_count(factor->shape, degree);
    std::vector<Partial> next;
    for (const Partial& partial : partials) {
      std::ranges::move(sample_factor(plan, *factor, degree, first_axis, inner, partial), std::back_inserter(next));
    }
    partials = std::move(next);
  }
}

/// gradient_table(), along derivative_axes().
element::Matrix table_along_axes(const element::Sampling& sampling, int degree) {
  const element::Matrix table = element::gradient_table(sampling, degree);
  const element::Matrix axes = element::derivative_axes(sampling.shape);
  element::Matrix turned(table.rows, table.columns);
  for (int row = 0; row < table.rows; ++row) {
    const int axis = row % axes.rows;
    for (int k = 0; k < axes.rows; ++k) {
      for (int n = 0; n < table.columns; ++n) turned(row, n) += axes(axis, k) * table(row - axis + k, n);
    }
  }
  return turned;
}

Butterflies butterflies_of(std::span<const element::Orbit> orbits, int first) {
  Butterflies all;
  for (const element::Orbit& o : orbits) {
    if (o.size() == 2) all.pairs.push_back({first + o[0], first + o[1]});
    if (o.size() == 4) all.fours.push_back({first + o[0], first + o[1], first + o[2], first + o[3]});
  }
  return all;
}

/// Add a stage for each diagonal block that some order of the table's rows and columns would show.
template <class T>
void add_blocks(GradientPlan<T>& plan, const element::Matrix& table) {
  const double rounding = 1e-12 * std::ranges::max(table.values);
  DisjointSets sets(plan.slots);
  std::vector<bool> used(plan.slots);
  int some_input = 0;
  for (int row = 0; row < table.rows; ++row) {
    for (int n = 0; n < table.columns; ++n) {
      if (std::abs(table(row, n)) < rounding) continue;
      sets.join(some_input = n, plan.nodes + row);
      used[n] = used[plan.nodes + row] = true;
    }
  }
  std::map<std::int32_t, std::array<std::vector<std::int32_t>, 2>> blocks;
  for (int slot = 0; slot < plan.slots; ++slot)  // a line of zeros must be written too
    blocks[sets.root(used[slot] ? slot : some_input)][slot < plan.nodes ? 0 : 1].push_back(slot);
  for (const auto& [root, slots] : blocks) {
    const auto& [inputs, outputs] = slots;
    element::Matrix block(static_cast<int>(outputs.size()), static_cast<int>(inputs.size()));
    for (int row = 0; row < block.rows; ++row) {
      for (int n = 0; n < block.columns; ++n) block(row, n) = table(outputs[row] - plan.nodes, inputs[n]);
    }
    Stage<T>& stage = plan.stages.emplace_back(stage_of<T>(block));
    stage.inputs = inputs;
    stage.outputs = outputs;
  }
}

/// Modal samples are even or odd already. Others are made so, by butterflies of their own.
template <class T>
void split_by_symmetry(GradientPlan<T>& plan, const element::Sampling& sampling, int degree) {
  const std::vector<element::Orbit> nodes =
      element::half_turn_orbits(sampling.shape, element::reference_nodes(sampling.shape, degree));
  const element::Matrix table = table_along_axes(sampling, degree) * element::orbit_sums(nodes, 1);
  plan.before = butterflies_of(nodes, 0);
  add_blocks(plan, table);
  if (plan.stages.size() > 1) return;

  std::vector<element::Orbit> rows;
  for (const element::Orbit& samples : element::half_turn_orbits(sampling.shape, sampling.factors[0].rule.points)) {
    for (int axis = 0; axis < plan.dimension; ++axis) {
      for (int& row : rows.emplace_back(samples)) row = row * plan.dimension + axis;
    }
  }
  plan.stages.clear();
  plan.after = butterflies_of(rows, plan.nodes);
  add_blocks(plan, element::orbit_sums(rows, 1) * table);
}

}  // namespace

template <class T>
GradientPlan<T> plan_gradient(const element::Sampling& sampling, int degree) {
  const element::Shape shape = sampling.shape;
  const std::vector<double> weights = element::sample_weights(sampling);
  GradientPlan<T> plan{element::info(shape).dimension, element::corner_count(shape), element::node_count(shape, degree),
                       static_cast<int>(weights.size())};
  plan.slots = plan.nodes + plan.samples * plan.dimension;
  plan.weights.assign(weights.begin(), weights.end());
  const element::Matrix linear =
      table_along_axes(element::is_simplex(shape) ? element::gauss_sampling(shape, 1) : sampling, 1);
  plan.linear.assign(linear.values.begin(), linear.values.end());
  (shape == element::Shape::tet ? split_by_symmetry<T> : sum_factorise<T>)(plan, sampling, degree);
  return plan;
}

template GradientPlan<float> plan_gradient(const element::Sampling&, int);
template GradientPlan<double> plan_gradient(const element::Sampling&, int);

}  // namespace curvet::energy
