#include "curvet/energy/plan.hpp"

#include <algorithm>

#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

/// Values that are nodal in the first factors and sampled in the rest, the first factor running fastest.
struct Partial {
  int axis;  ///< Along which they are already differentiated, or -1.
  std::vector<std::int32_t> slots;
};

Partial nodal_values(const Sampling& sampling, int degree) {
  const int count = node_count(sampling.shape, degree);
  std::vector<int> place(count);
  for (int f = 0, stride = 1; f < std::ssize(sampling.factors); ++f) {
    const std::vector<int> nodes = factor_nodes(sampling, degree, f);
    for (int node = 0; node < count; ++node) place[node] += stride * nodes[node];
    stride *= node_count(sampling.factors[f].shape, degree);
  }
  Partial values{-1, std::vector<std::int32_t>(count)};
  for (int node = 0; node < count; ++node) values.slots[place[node]] = node;
  return values;
}

/// Add the stage that samples one factor of `from`. `inner` counts the nodes of the factors before it.
template <class T>
std::vector<Partial> sample_factor(GradientPlan<T>& plan, const FactorSampling& factor, int degree, int first_axis,
                                   int inner, const Partial& from) {
  const bool last = first_axis == 0;
  std::vector<int> axes;  // of the factor; -1 for the values
  if (from.axis >= 0 || !last) axes.push_back(-1);
  for (int axis = 0; from.axis < 0 && axis < info(factor.shape).dimension; ++axis) axes.push_back(axis);

  const int nodes = node_count(factor.shape, degree);
  const int samples = static_cast<int>(factor.rule.points.size());
  const int outer = static_cast<int>(from.slots.size()) / (inner * nodes);
  Matrix table(0, nodes);
  std::vector<Partial> results;
  for (const int axis : axes) {
    const Matrix part = factor_table(factor, degree, axis);
    table.values.insert(table.values.end(), part.values.begin(), part.values.end());
    table.rows += part.rows;
    Partial& result = results.emplace_back(Partial{axis < 0 ? from.axis : first_axis + axis, {}});
    for (int i = 0; i < inner * samples * outer; ++i) {
      result.slots.push_back(last ? plan.nodes + i * plan.dimension + result.axis : plan.slots++);
    }
  }

  const Matrix turned = transposed(table);
  Stage<T> stage{
      table.rows, nodes, {table.values.begin(), table.values.end()}, {turned.values.begin(), turned.values.end()}};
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

}  // namespace

template <class T>
GradientPlan<T> plan_gradient(const Sampling& sampling, int degree) {
  const Shape shape = sampling.shape;
  const std::vector<double> weights = sample_weights(sampling);
  GradientPlan<T> plan{info(shape).dimension, corner_count(shape), node_count(shape, degree),
                       static_cast<int>(weights.size())};
  plan.slots = plan.nodes + plan.samples * plan.dimension;
  plan.weights.assign(weights.begin(), weights.end());
  const Matrix linear = gradient_table(is_simplex(shape) ? gauss_sampling(shape, 1) : sampling, 1);
  plan.linear.assign(linear.values.begin(), linear.values.end());

  std::vector<Partial> partials{nodal_values(sampling, degree)};
  int first_axis = plan.dimension;
  int inner = plan.nodes;
  for (auto factor = sampling.factors.rbegin(); factor != sampling.factors.rend(); ++factor) {
    first_axis -= info(factor->shape).dimension;
    inner /= node_count(factor->shape, degree);
    std::vector<Partial> next;
    for (const Partial& partial : partials) {
      std::ranges::move(sample_factor(plan, *factor, degree, first_axis, inner, partial), std::back_inserter(next));
    }
    partials = std::move(next);
  }
  return plan;
}

template GradientPlan<float> plan_gradient(const Sampling&, int);
template GradientPlan<double> plan_gradient(const Sampling&, int);

}  // namespace curvet
