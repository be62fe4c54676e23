#include "curvet/curving/nonlinear/patch.hpp"

#include <algorithm>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

/// For each node of a patch, the same node in the whole problem.
std::vector<std::int32_t> nodes_in(const fem::DofMap& whole, const fem::DofMap& patch) {
  std::vector<std::int32_t> nodes(patch.size);
  for (std::int32_t part = 0; part < std::ssize(patch.first); ++part) {
    if (patch.first[part] < 0) continue;
    for (int k = 0; k < mesh::nodes_in_entity(patch.partition->topology, patch.layout, part); ++k)
      nodes[patch.first[part] + k] = whole.first[part] + k;
  }
  return nodes;
}

/// Call visit(local cell in the patch, local cell in the whole). A patch's cells are in the order that they have there.
template <class Visit>
void for_each_patch_cell(const fem::Partition& whole, const fem::Partition& patch, const Visit& visit) {
  for (std::size_t b = 0; b < patch.blocks.size(); ++b) {
    for (std::int32_t cell = 0, there = 0; cell < patch.blocks[b].size(); ++cell) {
      while (whole.blocks[b].cells[there] != patch.blocks[b].cells[cell]) ++there;
      visit(patch.blocks[b].first + cell, whole.blocks[b].first + there);
    }
  }
}

/// By their numbers in the rank's part.
std::vector<Index> cells_in(const fem::Partition& partition, std::span<const std::int32_t> local_cells) {
  std::vector<Index> cells;
  for (const std::int32_t local_cell : local_cells) {
    for (const fem::PartitionBlock& block : partition.blocks) {
      if (local_cell >= block.first && local_cell < block.first + block.size())
        cells.push_back(block.cells[local_cell - block.first]);
    }
  }
  return cells;
}

/// Give each vertex the least value in its set, then `rings` times the same with its neighbours'.
void spread_least(const Problem& problem, std::span<double> values, int rings) {
  take_least(problem.walls->sets, values);
  for (int ring = 0; ring < rings; ++ring) {
    const std::vector<double> inner(values.begin(), values.end());
    for (const auto& ends : problem.partition.topology.edges.corners) {
      values[ends[0]] = std::min(values[ends[0]], inner[ends[1]]);
      values[ends[1]] = std::min(values[ends[1]], inner[ends[0]]);
    }
    take_least(problem.walls->sets, values);
  }
}

/// What a solve changes at one node. Plain data: it is sent between ranks.
struct NodeState {
  std::int32_t node;
  Vec3 u;
  bool constrained = false;
  boundary::Classification classification;
  double least_penalty = 0;
  double greatest_penalty = 0;
};

/// `known_as` is the node's number where the state is to be set.
NodeState state_of(const Iterate& iterate, std::int32_t node, std::int32_t known_as) {
  if (iterate.condition.constraint_of[node] < 0) return {known_as, vec3(iterate.u[node])};
  const Constraint& constraint = iterate.condition.constraints[iterate.condition.constraint_of[node]];
  return {known_as,
          vec3(iterate.u[node]),
          true,
          constraint.classification,
          constraint.least_penalty,
          constraint.greatest_penalty};
}

void set_state(Iterate& iterate, const NodeState& state) {
  iterate.u[state.node] = nodal(state.u);
  if (!state.constrained) return;
  Constraint& constraint = iterate.condition.constraints[iterate.condition.constraint_of[state.node]];
  constraint.classification = state.classification;
  constraint.least_penalty = state.least_penalty;
  constraint.greatest_penalty = state.greatest_penalty;
}

void update_ghost_constraints(Iterate& iterate) {
  const fem::DofMap& dofs = *iterate.dofs;
  std::vector<std::vector<std::array<std::int32_t, 2>>> asked(size_of(dofs.comm()));  // there, and here
  for (const Constraint& constraint : iterate.condition.constraints) {
    if (constraint.node < dofs.owned) continue;
    const fem::Remote& home = dofs.halo.ghosts[constraint.node - dofs.owned];
    asked[home.rank].push_back({home.node, constraint.node});
  }
  std::vector<std::vector<NodeState>> answers;
  for (const auto& questions : send_to_ranks(dofs.comm(), asked)) {
    answers.emplace_back();
    for (const auto& [here, there] : questions) answers.back().push_back(state_of(iterate, here, there));
  }
  for (const std::vector<NodeState>& message : send_to_ranks(dofs.comm(), answers)) {
    for (const NodeState& state : message) set_state(iterate, state);
  }
}

}  // namespace

std::vector<bool> corners_of(const fem::Partition& partition, std::span<const std::int32_t> local_cells) {
  std::vector<bool> vertices(partition.mesh->points.size());
  for (const Index cell : cells_in(partition, local_cells)) {
    for (const Index corner : mesh::element_at(partition.mesh->cells, cell).nodes) vertices[corner] = true;
  }
  return vertices;
}

void scale_round(const Problem& problem, std::span<const std::int32_t> local_cells, double factor,
                 std::span<double> scales) {
  std::vector<double> lowered(scales.size(), 1.0);
  for (const Index cell : cells_in(problem.partition, local_cells)) {
    const std::span<const Index> corners = mesh::element_at(problem.partition.mesh->cells, cell).nodes;
    const double greatest = scales[std::ranges::max(corners, {}, [&](Index corner) { return scales[corner]; })];
    for (const Index corner : corners) lowered[corner] = std::min(lowered[corner], factor * greatest);
  }
  spread_least(problem, lowered, 1);
  for (std::size_t vertex = 0; vertex < scales.size(); ++vertex)
    scales[vertex] = std::min(scales[vertex], lowered[vertex]);
}

double least_scale(MPI_Comm comm, std::span<const double> scales) {
  return min_over(comm, scales.empty() ? 1 : std::ranges::min(scales));
}

Field<double> scaled(const fem::DofMap& dofs, const Field<double>& field, std::span<const double> scales) {
  Field<double> result = field;
  if (least_scale(dofs.comm(), scales) == 1) return result;
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    const element::Matrix weights = element::interpolation(block.shape, 1, dofs.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const Index> corners = mesh::element_at(dofs.partition->mesh->cells, block.cells[cell]).nodes;
      if (std::ranges::all_of(corners, [&](Index corner) { return scales[corner] == 1; })) continue;
      const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
      for (int n = 0; n < weights.rows; ++n) {
        double scale = 0;
        for (int i = 0; i < weights.columns; ++i) scale += weights(n, i) * scales[corners[i]];
        result[nodes[n]] = scale * field[nodes[n]];
      }
    }
  }
  fem::update_ghosts(dofs.halo, result);
  return result;
}

std::vector<bool> grown(const Problem& problem, std::vector<bool> vertices, int rings) {
  std::vector<double> unmarked(vertices.size());
  for (std::size_t vertex = 0; vertex < vertices.size(); ++vertex) unmarked[vertex] = vertices[vertex] ? 0 : 1;
  spread_least(problem, unmarked, rings);
  for (std::size_t vertex = 0; vertex < vertices.size(); ++vertex) vertices[vertex] = unmarked[vertex] == 0;
  return vertices;
}

bool any_marked(const Problem& problem, const std::vector<bool>& vertices) {
  return any_over(problem.partition.comm, std::ranges::count(vertices, true) > 0);
}

Problem patch_round(const Problem& problem, const std::vector<bool>& vertices) {
  return {problem, {vertices}, Extent::patch};
}

Iterate cut_out(Problem& patch, const Problem& problem, const Iterate& whole) {
  for_each_patch_cell(problem.partition, patch.partition, [&](std::int32_t here, std::int32_t there) {
    patch.reference.cell_weights[here] = problem.reference.cell_weights[there];
  });
  energy::update_weights(patch.reference);
  Iterate part = make_iterate(patch, whole.dofs->degree());
  const std::vector<std::int32_t> nodes = nodes_in(*whole.dofs, *part.dofs);
  for (std::size_t node = 0; node < nodes.size(); ++node) part.u[node] = whole.u[nodes[node]];
  for (Constraint& constraint : part.condition.constraints) {
    const Constraint& known = whole.condition.constraints[whole.condition.constraint_of[nodes[constraint.node]]];
    constraint.classification = known.classification;
    constraint.least_penalty = known.least_penalty;
    if (patch.extent == Extent::band) constraint.greatest_penalty = known.greatest_penalty;
  }
  return part;
}

void put_back(const Problem& patch, const Iterate& part, Problem& problem, Iterate& whole) {
  bool changed = false;
  for_each_patch_cell(problem.partition, patch.partition, [&](std::int32_t here, std::int32_t there) {
    changed = std::exchange(problem.reference.cell_weights[there], patch.reference.cell_weights[here]) !=
                  patch.reference.cell_weights[here] ||
              changed;
  });
  if (any_over(problem.partition.comm, changed)) energy::update_weights(problem.reference);

  // A node's owner in the patch may hold it only as a ghost of the whole.
  const fem::DofMap& dofs = *whole.dofs;
  const std::vector<std::int32_t> nodes = nodes_in(dofs, *part.dofs);
  std::vector<std::vector<NodeState>> outgoing(size_of(dofs.comm()));
  for (std::int32_t node = 0; node < part.dofs->owned; ++node) {
    if (nodes[node] < dofs.owned) {
      set_state(whole, state_of(part, node, nodes[node]));
    } else {
      const fem::Remote& home = dofs.halo.ghosts[nodes[node] - dofs.owned];
      outgoing[home.rank].push_back(state_of(part, node, home.node));
    }
  }
  for (const std::vector<NodeState>& message : send_to_ranks(dofs.comm(), outgoing)) {
    for (const NodeState& state : message) set_state(whole, state);
  }
  fem::update_ghosts(dofs.halo, whole.u);
  update_ghost_constraints(whole);
}

}  // namespace curvet::curving::inline nonlinear
