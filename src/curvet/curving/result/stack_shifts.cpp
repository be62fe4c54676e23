#include "curvet/curving/result/stack_shifts.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/nodes.hpp"

/// The sub-cells' nodes are weighted sums of their stack's, so one node's shift changes each Jacobian by a matrix of
/// rank one, and det J is linear in it. Node by node, this minimises
///
///   E = sum over the sub-cells and their sample points of max(0, aim - det J / mean det J)^2.
namespace curvet::curving::inline result {
namespace {

constexpr std::array aims{0.1, 0.03, 0.01};  // where the first is out of reach, a lower one may still be met
constexpr int most_sweeps = 200;             // it bounds the time for a stack that cannot be untangled
constexpr int most_halvings = 10;            // of one shift; a thousandth of it is no gain
constexpr double near_aim = 0.7;             // samples above this share of the aim are left as they are
constexpr int highest_lattice = 10;          // the degree of the finest lattice of nodes that there is

struct SampledSubCell {
  double mean = 0;  ///< Of |det J| before any shift.
  std::vector<element::Jacobian> jacobians;
};

/// How one sub-cell follows a node: at each sample, the gradient of the node's weight in the sub-cell's mapping.
struct Influence {
  std::size_t sub_cell;
  std::vector<Vec3> gradients;
};

struct SampledPatch {
  std::vector<SampledSubCell> sub_cells;
  std::map<Index, std::vector<Influence>> free_nodes;
};

/// det J over its mean at one sample, and the derivative of that by a node's shift.
struct LinearDeterminant {
  double value;
  Vec3 slope;
};

/// How far each of a stack's nodes moves when the node `moved` is shifted by 1.
std::vector<double> weights_of(const CurvedStack& stack, Index moved, element::Shape shape, int degree) {
  const std::vector<element::Lattice>& points = element::lattice(shape, degree);
  std::vector<double> weights(stack.numbers.size());
  for (std::size_t start = 0; start < weights.size(); start += points.size()) {
    const std::span<const Index> numbers = std::span(stack.numbers).subspan(start, points.size());
    const Index place = std::ranges::find(numbers, moved) - numbers.begin();
    if (place < element::corner_count(shape)) {
      for (std::size_t n = 0; n < points.size(); ++n)
        weights[start + n] = static_cast<double>(element::corner_counts(points[n], degree)[place]) / degree;
    } else if (place < std::ssize(numbers)) {
      weights[start + place] = 1;
    }
  }
  return weights;
}

/// For each sub-cell of each of the stack's cells, the Jacobian at each sample of `gradients`.
std::vector<std::vector<element::Jacobian>> sample_stack(const CurvedStack& stack, const element::Matrix& gradients,
                                                         element::Shape shape, int degree) {
  const int dimension = element::info(shape).dimension;
  std::vector<std::vector<element::Jacobian>> sub_cells;
  for (int position = 0; position < std::ssize(stack.cells); ++position) {
    for (const std::vector<Vec3>& nodes : split_stack(stack, position, shape, degree)) {
      std::vector<element::Jacobian>& jacobians = sub_cells.emplace_back(gradients.rows / dimension);
      for (int sample = 0; sample < std::ssize(jacobians); ++sample)
        jacobians[sample] = element::jacobian_at(gradients, sample, dimension, nodes);
    }
  }
  return sub_cells;
}

SampledPatch sample_patch(const CurvedStacks& stacks, const std::set<Index>& free, element::Shape shape, int degree) {
  const element::Matrix gradients = element::basis_gradients(
      shape, degree, element::reference_nodes(shape, std::min(2 * degree + 1, highest_lattice)));
  SampledPatch patch;
  for (const auto& [first, stack] : stacks) {
    for (const Index node : std::set(stack.numbers.begin(), stack.numbers.end())) {
      if (!free.contains(node)) continue;
      // The weights in the sub-cells are the x of a split stack whose own x are the weights.
      CurvedStack unit = stack;
      std::ranges::transform(weights_of(stack, node, shape, degree), unit.nodes.begin(),
                             [](double weight) { return Vec3(weight, 0, 0); });
      std::size_t sub_cell = patch.sub_cells.size();
      for (const std::vector<element::Jacobian>& jacobians : sample_stack(unit, gradients, shape, degree)) {
        Influence influence{sub_cell++, {}};
        for (const element::Jacobian& map : jacobians)
          influence.gradients.emplace_back(map[0][0], map[1][0], map[2][0]);
        if (std::ranges::any_of(influence.gradients, [](const Vec3& each) { return each != Vec3(); }))
          patch.free_nodes[node].push_back(std::move(influence));
      }
    }
    for (std::vector<element::Jacobian>& jacobians : sample_stack(stack, gradients, shape, degree)) {
      double sum = 0;
      for (const element::Jacobian& map : jacobians) sum += std::abs(element::determinant(map));
      const double mean = sum / static_cast<double>(jacobians.size());
      patch.sub_cells.push_back({mean, std::move(jacobians)});
    }
  }
  return patch;
}

std::vector<LinearDeterminant> linearise(const SampledPatch& patch, std::span<const Influence> influences) {
  std::vector<LinearDeterminant> determinants;
  for (const auto& [number, gradients] : influences) {
    const SampledSubCell& sub_cell = patch.sub_cells[number];
    for (std::size_t sample = 0; sample < gradients.size(); ++sample) {
      const element::Jacobian& map = sub_cell.jacobians[sample];
      Vec3 slope;
      for (int axis = 0; axis < 3; ++axis)
        slope += gradients[sample][axis] * cross(map[(axis + 1) % 3], map[(axis + 2) % 3]);
      determinants.push_back({element::determinant(map) / sub_cell.mean, slope / sub_cell.mean});
    }
  }
  return determinants;
}

/// A step of steepest descent on E, or zero. It is the shortest way to raise a determinant, so the nodes move little.
Vec3 descent_step(std::span<const LinearDeterminant> determinants, double aim) {
  const auto energy = [&](const Vec3& step) {
    double sum = 0;
    for (const auto& [value, slope] : determinants) {
      const double lack = std::max(0.0, aim - value - dot(slope, step));
      sum += lack * lack;
    }
    return sum;
  };
  Vec3 direction;
  for (const auto& [value, slope] : determinants) direction += std::max(0.0, aim - value) * slope;
  double curvature = 0;
  for (const auto& [value, slope] : determinants) {
    if (value < aim) curvature += dot(slope, direction) * dot(slope, direction);
  }
  if (!(curvature > 0)) return {};
  const double before = energy({});
  Vec3 step = dot(direction, direction) / curvature * direction;
  for (int halving = 0; halving < most_halvings; ++halving, step = 0.5 * step) {
    if (energy(step) < before) return step;
  }
  return {};
}

void move_node(SampledPatch& patch, std::span<const Influence> influences, const Vec3& step) {
  for (const auto& [number, gradients] : influences) {
    for (std::size_t sample = 0; sample < gradients.size(); ++sample) {
      for (int axis = 0; axis < 3; ++axis)
        patch.sub_cells[number].jacobians[sample][axis] += gradients[sample][axis] * step;
    }
  }
}

NodeShifts minimise(SampledPatch patch) {
  NodeShifts shifts;
  for (const double aim : aims) {
    bool moved = true;
    for (int sweep = 0; moved && sweep < most_sweeps; ++sweep) {
      moved = false;
      for (const auto& [node, influences] : patch.free_nodes) {
        const std::vector<LinearDeterminant> determinants = linearise(patch, influences);
        if (std::ranges::min(determinants, {}, &LinearDeterminant::value).value > near_aim * aim) continue;
        const Vec3 step = descent_step(determinants, aim);
        if (step == Vec3()) continue;
        move_node(patch, influences, step);
        shifts[node] += step;
        moved = true;
      }
    }
  }
  return shifts;
}

/// From the shifts of the free nodes, those of all the nodes that move with them.
NodeShifts spread_shifts(const CurvedStacks& stacks, const NodeShifts& of_free, element::Shape shape, int degree) {
  NodeShifts shifts;
  for (const auto& [first, stack] : stacks) {
    std::vector<Vec3> sums(stack.numbers.size());
    for (const Index node : std::set(stack.numbers.begin(), stack.numbers.end())) {
      const auto shift = of_free.find(node);
      if (shift == of_free.end()) continue;
      const std::vector<double> weights = weights_of(stack, node, shape, degree);
      for (std::size_t n = 0; n < sums.size(); ++n) sums[n] += weights[n] * shift->second;
    }
    for (std::size_t n = 0; n < sums.size(); ++n) {
      if (sums[n] != Vec3()) shifts[stack.numbers[n]] = sums[n];
    }
  }
  return shifts;
}

}  // namespace

NodeShifts raise_determinants(const CurvedStacks& stacks, const std::set<Index>& free, element::Shape shape,
                              int degree) {
  return spread_shifts(stacks, minimise(sample_patch(stacks, free, shape, degree)), shape, degree);
}

void shift_nodes(CurvedStack& stack, const NodeShifts& shifts) {
  for (std::size_t n = 0; n < stack.nodes.size(); ++n) {
    const auto shift = shifts.find(stack.numbers[n]);
    if (shift != shifts.end()) stack.nodes[n] += shift->second;
  }
}

}  // namespace curvet::curving::inline result
