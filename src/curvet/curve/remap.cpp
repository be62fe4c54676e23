#include "curvet/curve/remap.hpp"

#include <bit>
#include <unordered_map>

#include "curvet/base/parallel.hpp"
#include "curvet/base/scramble.hpp"
#include "curvet/curve/patch.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/quality/validity.hpp"

namespace curvet {
namespace {

using Message = std::vector<Nodal<double>>;

constexpr double least_quality = 0.2;  // of a cell that the scaling leaves, over what it had

/// Repair numbers cells and points anew, so a cell is known by where its corners are.
std::uint64_t cell_key(const Mesh& mesh, Index cell) {
  std::uint64_t key = 0;
  for (const Index corner : element(mesh.cells, cell).nodes) {
    for (const double coordinate : mesh.points[corner].xyz)
      key = scrambled(key ^ std::bit_cast<std::uint64_t>(coordinate));
  }
  return key;
}

/// For each cell that stays: its new number, weight and quality, then its nodes' displacements. They go to its new
/// rank.
std::vector<Message> send_cells(const Problem& old_problem, const Iterate& old_iterate, const Share& share) {
  std::unordered_map<std::uint64_t, Index> numbers;
  for (Index cell = 0; cell < element_count(share.mesh->cells); ++cell)
    numbers.emplace(cell_key(*share.mesh, cell), cell);
  const std::vector<double> quality = cell_scores(old_problem.share, measure_cells(old_problem, old_iterate));
  std::vector<Message> outgoing(size_of(share.comm));
  for (std::size_t b = 0; b < old_problem.share.blocks.size(); ++b) {
    const ShareBlock& block = old_problem.share.blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const auto found = numbers.find(cell_key(*old_problem.share.mesh, block.cells[cell]));
      if (found == numbers.end()) continue;
      Message& message = outgoing[rank_with_cell(share, found->second)];
      const std::int32_t lane = block.first + cell;
      message.push_back({{static_cast<double>(found->second), old_problem.body.stiffness[lane], quality[lane]}});
      for (const std::int32_t node : old_iterate.space->blocks[b].of(cell)) message.push_back(old_iterate.u[node]);
    }
  }
  return send_to_ranks(share.comm, outgoing);
}

/// The first entry of `counts` is the number of values that were summed at a node. Returns which nodes had any.
std::vector<bool> take_means(const Space& space, Field<double>& sums, Field<double> counts) {
  for (Field<double>* field : {&sums, &counts}) {
    add_ghosts(space.halo, *field);
    update_ghosts(space.halo, *field);
  }
  std::vector<bool> known;
  for (std::int32_t node = 0; node < space.size; ++node) {
    known.push_back(counts[node][0] > 0);
    sums[node] = nodal(vec3(sums[node]) / std::max(counts[node][0], 1.0));
  }
  return known;
}

/// The nodes that no old cell has follow their cells' corners.
void fill_new_nodes(const Space& space, const std::vector<bool>& known, Field<double>& u) {
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    const Matrix weights = interpolation(block.shape, 1, space.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const std::int32_t> nodes = space.blocks[b].of(cell);
      for (int n = weights.columns; n < weights.rows; ++n) {
        if (known[nodes[n]]) continue;
        u[nodes[n]] = {};
        for (int corner = 0; corner < weights.columns; ++corner) u[nodes[n]] += weights(n, corner) * u[nodes[corner]];
      }
    }
  }
  update_ghosts(space.halo, u);
}

}  // namespace

void remap(const Problem& old_problem, const Iterate& old_iterate, Problem& problem, Iterate& iterate) {
  const Space& space = *iterate.space;
  std::vector<std::pair<std::int32_t, std::span<const std::int32_t>>> places(element_count(problem.share.mesh->cells));
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = problem.share.blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell)
      places[block.cells[cell]] = {block.first + cell, space.blocks[b].of(cell)};
  }
  Field<double> carried(space.size);
  Field<double> counts(space.size);
  std::vector<double> old_quality(problem.share.lanes, 1.0);
  for (const Message& message : send_cells(old_problem, old_iterate, problem.share)) {
    for (auto item = message.begin(); item != message.end();) {
      const Nodal<double> head = *item++;
      const auto& [lane, nodes] = places[static_cast<Index>(head[0])];
      problem.body.stiffness[lane] = head[1];
      old_quality[lane] = head[2];
      for (const std::int32_t node : nodes) {
        carried[node] += *item++;
        ++counts[node][0];
      }
    }
  }
  weigh_cells(problem.body);
  fill_new_nodes(space, take_means(space, carried, std::move(counts)), carried);

  // With no displacement a cell is valid, so this ends.
  const Prover prover = make_prover(problem.body, space);
  for (std::vector<double> scales(problem.share.mesh->points.size(), 1.0);;) {
    iterate.u = scaled(space, carried, scales);
    std::vector<std::int32_t> spoilt = unproven_lanes(prover, iterate.u);
    const std::vector<double> quality = cell_scores(problem.share, measure_cells(problem, iterate));
    for_each_cell(space, [&](std::int32_t lane, std::span<const std::int32_t>) {
      if (!(quality[lane] > least_quality * old_quality[lane])) spoilt.push_back(lane);
    });
    if (!any_over(space.comm(), !spoilt.empty())) return;
    scale_round(problem, spoilt, 0, scales);
  }
}

}  // namespace curvet
