#include "curvet/curving/nonlinear/remap.hpp"

#include <bit>

#include "curvet/base/parallel.hpp"
#include "curvet/base/scramble.hpp"
#include "curvet/curving/nonlinear/newton.hpp"
#include "curvet/curving/nonlinear/patch.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/quality/validity.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

using Message = std::vector<Nodal<double>>;

constexpr double least_quality = 0.2;  // of a cell that the scaling leaves, over what it had

/// Repair numbers cells and points anew, so a cell is known by where its corners are.
std::uint64_t cell_key(const mesh::Mesh& mesh, Index cell) {
  std::uint64_t key = 0;
  for (const Index corner : mesh::element_at(mesh.cells, cell).nodes) {
    for (const double coordinate : mesh.points[corner].xyz)
      key = scrambled(key ^ std::bit_cast<std::uint64_t>(coordinate));
  }
  return key;
}

/// Where a cell is in the new mesh.
struct NewPlace {
  std::int32_t cell = -1;
  std::int32_t rank = 0;
};

/// For each cell of the old part.
std::vector<NewPlace> find_new_places(const fem::MeshPart& old_part, const fem::WholeMesh& whole) {
  using Keyed = std::pair<std::uint64_t, std::int32_t>;
  std::vector<Keyed> cells(whole.ranks.size());
  for (std::int32_t cell = 0; cell < std::ssize(cells); ++cell) cells[cell] = {cell_key(*whole.mesh, cell), cell};
  std::ranges::sort(cells);
  return fem::fetch_for_cells(old_part, [&](Index old_cell) {
    const std::uint64_t key = cell_key(*old_part.whole.mesh, old_cell);
    const auto found = std::ranges::lower_bound(cells, key, {}, &Keyed::first);
    return found != cells.end() && found->first == key ? NewPlace{found->second, whole.ranks[found->second]}
                                                       : NewPlace{};
  });
}

/// For each cell that stays: its new number, weight and quality, then its nodes' displacements. They go to its new
/// rank.
std::vector<Message> send_cells(const Problem& old_problem, const Iterate& old_iterate,
                                const fem::Partition& partition) {
  const std::vector<NewPlace> places = find_new_places(*old_problem.partition.part, partition.part->whole);
  const std::vector<double> quality = cell_scores(old_problem.partition, measure_cells(old_problem, old_iterate));
  std::vector<Message> outgoing(size_of(partition.comm));
  for (std::size_t b = 0; b < old_problem.partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = old_problem.partition.blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const NewPlace place = places[block.cells[cell]];
      if (place.cell < 0) continue;
      Message& message = outgoing[place.rank];
      const std::int32_t local_cell = block.first + cell;
      message.push_back(
          {{static_cast<double>(place.cell), old_problem.reference.cell_weights[local_cell], quality[local_cell]}});
      for (const std::int32_t node : old_iterate.dofs->blocks[b].of(cell)) message.push_back(old_iterate.u[node]);
    }
  }
  return send_to_ranks(partition.comm, outgoing);
}

/// The first entry of `counts` is the number of values that were summed at a node. Returns which nodes had any.
std::vector<bool> take_means(const fem::DofMap& dofs, Field<double>& sums, Field<double> counts) {
  for (Field<double>* field : {&sums, &counts}) {
    fem::add_ghosts(dofs.halo, *field);
    fem::update_ghosts(dofs.halo, *field);
  }
  std::vector<bool> known;
  for (std::int32_t node = 0; node < dofs.size; ++node) {
    known.push_back(counts[node][0] > 0);
    sums[node] = nodal(vec3(sums[node]) / std::max(counts[node][0], 1.0));
  }
  return known;
}

/// The nodes that no old cell has follow their cells' corners.
void fill_new_nodes(const fem::DofMap& dofs, const std::vector<bool>& known, Field<double>& u) {
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    const element::Matrix weights = element::interpolation(block.shape, 1, dofs.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
      for (int n = weights.columns; n < weights.rows; ++n) {
        if (known[nodes[n]]) continue;
        u[nodes[n]] = {};
        for (int corner = 0; corner < weights.columns; ++corner) u[nodes[n]] += weights(n, corner) * u[nodes[corner]];
      }
    }
  }
  fem::update_ghosts(dofs.halo, u);
}

}  // namespace

void remap(const Problem& old_problem, const Iterate& old_iterate, Problem& problem, Iterate& iterate) {
  const fem::DofMap& dofs = *iterate.dofs;
  std::vector<std::pair<std::int32_t, std::span<const std::int32_t>>> places(
      mesh::element_count(problem.partition.mesh->cells));
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = problem.partition.blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell)
      places[block.cells[cell]] = {block.first + cell, dofs.blocks[b].of(cell)};
  }
  Field<double> carried(dofs.size);
  Field<double> counts(dofs.size);
  std::vector<double> old_quality(problem.partition.padded_size, 1.0);
  for (const Message& message : send_cells(old_problem, old_iterate, problem.partition)) {
    for (auto item = message.begin(); item != message.end();) {
      const Nodal<double> head = *item++;
      const auto& [local_cell, nodes] = places[problem.partition.part->part_cell(static_cast<Index>(head[0]))];
      problem.reference.cell_weights[local_cell] = head[1];
      old_quality[local_cell] = head[2];
      for (const std::int32_t node : nodes) {
        carried[node] += *item++;
        ++counts[node][0];
      }
    }
  }
  energy::update_weights(problem.reference);
  fill_new_nodes(dofs, take_means(dofs, carried, std::move(counts)), carried);

  // With no displacement a cell is valid, so this ends.
  const quality::Prover prover = prover_for(problem, dofs, guarded(problem.options));
  for (std::vector<double> scales(problem.partition.mesh->points.size(), 1.0);;) {
    iterate.u = scaled(dofs, carried, scales);
    std::vector<std::int32_t> spoilt = quality::unproven_cells(prover, iterate.u);
    const std::vector<double> quality = cell_scores(problem.partition, measure_cells(problem, iterate));
    fem::for_each_cell(dofs, [&](std::int32_t local_cell, std::span<const std::int32_t>) {
      if (!(quality[local_cell] > least_quality * old_quality[local_cell])) spoilt.push_back(local_cell);
    });
    if (!any_over(dofs.comm(), !spoilt.empty())) return;
    scale_round(problem, spoilt, 0, scales);
  }
}

}  // namespace curvet::curving::inline nonlinear
