#include "curvet/curving/nonlinear/patch.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

void mark_columns_and_images(const fem::Partition& partition, const boundary::Boundary& boundary,
                             std::vector<bool>& marked) {
  const std::vector<std::int32_t>& column = partition.columns.column;
  for (bool more = true; more;) {
    for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) {
      if (marked[vertex]) marked[column[vertex]] = true;
    }
    for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) marked[vertex] = marked[column[vertex]];
    more = false;
    for (const boundary::PeriodicPair& pair : boundary.periodic) {
      for (const boundary::FacePair& faces : pair.faces) {
        const std::span<const Index> sources = mesh::element_at(partition.mesh->faces, faces.source).nodes;
        for (std::size_t i = 0; i < sources.size(); ++i) {
          const Index copy = mesh::element_at(partition.mesh->faces, faces.copy).nodes[faces.corners[i]];
          if (marked[sources[i]] != marked[copy]) marked[sources[i]] = marked[copy] = more = true;
        }
      }
    }
  }
}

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

/// Those of every rank, by their numbers in the mesh.
std::vector<Index> cells_in(const fem::Partition& partition, std::span<const std::int32_t> local_cells) {
  std::vector<Index> cells;
  for (const std::int32_t local_cell : local_cells) {
    for (const fem::PartitionBlock& block : partition.blocks) {
      if (local_cell >= block.first && local_cell < block.first + block.size())
        cells.push_back(block.cells[local_cell - block.first]);
    }
  }
  return gather_all(partition.comm, cells);
}

Nodal<double> packed(const cad::CadParameters& parameters) {
  return {{1.0 * parameters.entity, parameters.u, parameters.v}};
}
cad::CadParameters unpacked(const Nodal<double>& parameters) {
  return {static_cast<std::int32_t>(parameters[0]), parameters[1], parameters[2]};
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
  std::map<double, std::vector<bool>> lowered_to;
  for (const Index cell : cells_in(problem.partition, local_cells)) {
    const std::span<const Index> corners = mesh::element_at(problem.partition.mesh->cells, cell).nodes;
    const double greatest = scales[std::ranges::max(corners, {}, [&](Index corner) { return scales[corner]; })];
    std::vector<bool>& marked = lowered_to.try_emplace(factor * greatest, scales.size()).first->second;
    for (const Index corner : corners) marked[corner] = true;
  }
  for (const auto& [scale, marked] : lowered_to) {
    const std::vector<bool> vertices = grown(problem, marked, 1);
    for (std::size_t vertex = 0; vertex < scales.size(); ++vertex) {
      if (vertices[vertex]) scales[vertex] = std::min(scales[vertex], scale);
    }
  }
}

Field<double> scaled(const fem::DofMap& dofs, const Field<double>& field, std::span<const double> scales) {
  Field<double> result = field;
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
  const fem::Partition& partition = problem.partition;
  const boundary::Boundary& boundary = *problem.geometry.boundary;
  mark_columns_and_images(partition, boundary, vertices);
  for (int ring = 0; ring < rings; ++ring) {
    const std::vector<bool> inner = vertices;
    for (const auto& ends : partition.topology.edges.corners) {
      if (inner[ends[0]] || inner[ends[1]]) vertices[ends[0]] = vertices[ends[1]] = true;
    }
    mark_columns_and_images(partition, boundary, vertices);
  }
  return vertices;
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

  // A node's owner in the patch may hold it only as a ghost of the whole, so each value goes by way of a sum.
  const fem::DofMap& dofs = *whole.dofs;
  const std::vector<std::int32_t> nodes = nodes_in(dofs, *part.dofs);
  const auto sent = [&](const auto& value) {
    Field<double> field(dofs.size);
    for (std::int32_t node = 0; node < part.dofs->owned; ++node) field[nodes[node]] = value(node);
    fem::add_ghosts(dofs.halo, field);
    fem::update_ghosts(dofs.halo, field);
    return field;
  };
  const Field<double> marks = sent([&](std::int32_t node) {  // [0]: in the patch; [1]: constrained there
    return Nodal<double>{{1, part.condition.constraint_of[node] < 0 ? 0.0 : 1.0}};
  });
  const Field<double> u = sent([&](std::int32_t node) { return part.u[node]; });
  for (std::int32_t node = 0; node < dofs.size; ++node) {
    if (marks[node][0] > 0) whole.u[node] = u[node];
  }
  const auto copy_constraints = [&](const auto& read, const auto& write) {
    const Field<double> field = sent([&](std::int32_t node) {
      const std::int32_t constraint = part.condition.constraint_of[node];
      return constraint < 0 ? Nodal<double>{} : read(part.condition.constraints[constraint]);
    });
    for (Constraint& constraint : whole.condition.constraints) {
      if (marks[constraint.node][1] > 0) write(constraint, field[constraint.node]);
    }
  };
  copy_constraints([](const Constraint& constraint) { return packed(constraint.classification.parameters); },
                   [](Constraint& constraint, const Nodal<double>& value) {
                     constraint.classification.parameters = unpacked(value);
                   });
  copy_constraints(
      [](const Constraint& constraint) { return packed(constraint.classification.second); },
      [](Constraint& constraint, const Nodal<double>& value) { constraint.classification.second = unpacked(value); });
  copy_constraints(
      [](const Constraint& constraint) {
        return Nodal<double>{{constraint.least_penalty, constraint.held() ? constraint.greatest_penalty : 0}};
      },
      [](Constraint& constraint, const Nodal<double>& value) {
        constraint.least_penalty = value[0];
        constraint.greatest_penalty = value[1] > 0 ? value[1] : std::numeric_limits<double>::infinity();
      });
}

}  // namespace curvet::curving::inline nonlinear
