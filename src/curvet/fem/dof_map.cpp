#include "curvet/fem/dof_map.hpp"

#include <fmt/format.h>

#include <limits>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::fem {
namespace {

constexpr Index max_nodes = std::numeric_limits<std::int32_t>::max() / 3;  // PETSc counts coordinates in 32 bits
constexpr std::int32_t unseen = -1;
constexpr std::int32_t seen_ghost = -2;

/// Number the owned entities in the order in which the cells meet them, and return the other entities that they meet.
std::vector<std::int32_t> number_owned_entities(DofMap& dofs, Index& count) {
  const Partition& partition = *dofs.partition;
  const int rank = rank_of(partition.comm);
  std::vector<std::int32_t> ghost_entities;
  for (const PartitionBlock& block : partition.blocks) {
    DofBlock& nodes = dofs.blocks.emplace_back(DofBlock{element::node_count(block.shape, dofs.degree())});
    nodes.fresh.push_back(static_cast<std::int32_t>(count));
    for (const std::int32_t cell : block.cells) {
      const mesh::ElementEntities entities = mesh::entities_of_cell(partition.topology, *partition.mesh, cell);
      for (const std::int32_t entity : entities.all()) {
        const int inner = mesh::nodes_in_entity(partition.topology, dofs.layout, entity);
        if (inner == 0 || dofs.first[entity] != unseen) continue;
        if (partition.owners[entity] == rank) {
          dofs.first[entity] = static_cast<std::int32_t>(count);
          count += inner;
        } else {
          dofs.first[entity] = seen_ghost;
          ghost_entities.push_back(entity);
        }
      }
      nodes.fresh.push_back(static_cast<std::int32_t>(count));
    }
  }
  return ghost_entities;
}

std::vector<Remote> number_ghost_entities(DofMap& dofs, const std::vector<std::int32_t>& entities) {
  const Partition& partition = *dofs.partition;
  std::vector<std::vector<std::int32_t>> asked(size_of(partition.comm));
  const std::vector<std::int32_t>& in_whole = partition.part->entities;
  std::vector<std::vector<std::int32_t>> answers(asked.size());
  for (const std::int32_t entity : entities) {
    asked[partition.owners[entity]].push_back(entity);
    answers[partition.owners[entity]].push_back(in_whole[entity]);
  }
  answers = send_to_ranks(partition.comm, answers);
  for (std::vector<std::int32_t>& answer : answers) {
    for (std::int32_t& number : answer)
      number = dofs.first[std::ranges::lower_bound(in_whole, number) - in_whole.begin()];
  }
  answers = send_to_ranks(partition.comm, answers);
  std::vector<Remote> ghosts;
  for (std::int32_t rank = 0; rank < std::ssize(asked); ++rank) {
    for (std::size_t i = 0; i < asked[rank].size(); ++i) {
      dofs.first[asked[rank][i]] = dofs.owned + static_cast<std::int32_t>(ghosts.size());
      for (int k = 0; k < mesh::nodes_in_entity(partition.topology, dofs.layout, asked[rank][i]); ++k) {
        ghosts.push_back({rank, answers[rank][i] + k});
      }
    }
  }
  return ghosts;
}

void connect_cells(DofMap& dofs) {
  const Partition& partition = *dofs.partition;
  dofs.places.resize(dofs.owned);
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const PartitionBlock& cells = partition.blocks[b];
    DofBlock& block = dofs.blocks[b];
    block.nodes.resize(static_cast<std::size_t>(cells.padded_size()) * block.width);
    for (std::int32_t lane = 0; lane < cells.padded_size(); ++lane) {
      const auto nodes = std::span(block.nodes).subspan(static_cast<std::size_t>(lane) * block.width, block.width);
      const mesh::ElementEntities entities =
          mesh::entities_of_cell(partition.topology, *partition.mesh, cells.cell_at(lane));
      mesh::number_nodes<std::int32_t>(dofs.layout, entities, true, dofs.first, nodes);
      if (lane >= cells.size()) continue;
      for (int place = 0; place < block.width; ++place) {
        if (nodes[place] >= block.fresh[lane] && nodes[place] < dofs.owned) dofs.places[nodes[place]] = place;
      }
    }
  }
}

}  // namespace

DofMap make_dof_map(const Partition& partition, int degree) {
  DofMap dofs{&partition, mesh::node_layout(degree)};
  dofs.first.assign(partition.topology.size(), unseen);
  Index owned = 0;
  const std::vector<std::int32_t> ghost_entities = number_owned_entities(dofs, owned);
  if (any_over(partition.comm, owned > max_nodes)) {
    throw InputError(
        fmt::format("a rank would hold more than {} nodes at degree {}; use more ranks", max_nodes, degree));
  }
  dofs.owned = static_cast<std::int32_t>(owned);
  dofs.halo = make_halo(partition.comm, dofs.owned, number_ghost_entities(dofs, ghost_entities));
  dofs.size = dofs.owned + static_cast<std::int32_t>(dofs.halo.ghosts.size());
  connect_cells(dofs);
  return dofs;
}

std::shared_ptr<const DofMap> dof_map_at(DofMaps& dof_maps, int degree) {
  std::shared_ptr<const DofMap> dofs = dof_maps.known.at(degree).lock();
  if (!dofs) dof_maps.known[degree] = dofs = std::make_shared<const DofMap>(make_dof_map(*dof_maps.partition, degree));
  return dofs;
}

std::vector<std::int32_t> face_nodes(const DofMap& dofs, Index face) {
  const mesh::ElementEntities entities = mesh::entities_of_face(dofs.partition->topology, *dofs.partition->mesh, face);
  std::vector<std::int32_t> nodes(element::node_count(entities.shape, dofs.degree()));
  mesh::number_nodes<std::int32_t>(dofs.layout, entities, false, dofs.first, nodes);
  return nodes;
}

std::vector<Index> global_numbers(const DofMap& dofs) {
  const std::vector<Index> first_whole = first_whole_nodes(*dofs.partition->part, dofs.layout);
  std::vector<Index> numbers(dofs.owned);
  for (std::int32_t entity = 0; entity < std::ssize(dofs.first); ++entity) {
    const std::int32_t node = dofs.first[entity];
    if (node < 0 || node >= dofs.owned) continue;
    for (int k = 0; k < mesh::nodes_in_entity(dofs.partition->topology, dofs.layout, entity); ++k)
      numbers[node + k] = first_whole[entity] + k;
  }
  return numbers;
}

std::vector<Vec3> rest_positions(const DofMap& dofs) {
  const mesh::Mesh& mesh = *dofs.partition->mesh;
  std::vector<Vec3> positions(dofs.owned);
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const PartitionBlock& cells = dofs.partition->blocks[b];
    const element::Matrix weights = element::interpolation(cells.shape, 1, dofs.degree());
    for (std::int32_t i = 0; i < cells.size(); ++i) {
      const std::span<const Index> corners = mesh::element_at(mesh.cells, cells.cells[i]).nodes;
      for (std::int32_t node = dofs.blocks[b].fresh[i]; node < dofs.blocks[b].fresh[i + 1]; ++node) {
        positions[node] = mesh::point_among(mesh, corners, weights.row(dofs.places[node]));
      }
    }
  }
  return positions;
}

}  // namespace curvet::fem
