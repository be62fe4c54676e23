#include "curvet/curve/patch.hpp"

#include <algorithm>
#include <map>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"

namespace curvet {
namespace {

void mark_columns_and_images(const Share& share, const Boundary& boundary, std::vector<bool>& marked) {
  const std::vector<std::int32_t>& column = share.columns.column;
  for (bool more = true; more;) {
    for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) {
      if (marked[vertex]) marked[column[vertex]] = true;
    }
    for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) marked[vertex] = marked[column[vertex]];
    more = false;
    for (const PeriodicPair& pair : boundary.periodic) {
      for (const FacePair& faces : pair.faces) {
        const std::span<const Index> sources = element(share.mesh->faces, faces.source).nodes;
        for (std::size_t i = 0; i < sources.size(); ++i) {
          const Index copy = element(share.mesh->faces, faces.copy).nodes[faces.corners[i]];
          if (marked[sources[i]] != marked[copy]) marked[sources[i]] = marked[copy] = more = true;
        }
      }
    }
  }
}

/// For each node of a patch, the same node in the whole problem.
std::vector<std::int32_t> nodes_in(const Space& whole, const Space& patch) {
  std::vector<std::int32_t> nodes(patch.size);
  for (std::int32_t part = 0; part < std::ssize(patch.first); ++part) {
    if (patch.first[part] < 0) continue;
    for (int k = 0; k < nodes_in_part(patch.share->skeleton, patch.layout, part); ++k)
      nodes[patch.first[part] + k] = whole.first[part] + k;
  }
  return nodes;
}

/// Call visit(lane in the patch, lane in the whole). A patch's cells are in the order that they have there.
template <class Visit>
void for_each_lane(const Share& whole, const Share& patch, const Visit& visit) {
  for (std::size_t b = 0; b < patch.blocks.size(); ++b) {
    for (std::int32_t cell = 0, there = 0; cell < patch.blocks[b].size(); ++cell) {
      while (whole.blocks[b].cells[there] != patch.blocks[b].cells[cell]) ++there;
      visit(patch.blocks[b].first + cell, whole.blocks[b].first + there);
    }
  }
}

/// Those of every rank, by their numbers in the mesh.
std::vector<Index> cells_in(const Share& share, std::span<const std::int32_t> lanes) {
  std::vector<Index> cells;
  for (const std::int32_t lane : lanes) {
    for (const ShareBlock& block : share.blocks) {
      if (lane >= block.first && lane < block.first + block.size()) cells.push_back(block.cells[lane - block.first]);
    }
  }
  return gather_all(share.comm, cells);
}

Nodal<double> packed(const Foot& foot) { return {{1.0 * foot.entity, foot.u, foot.v}}; }
Foot unpacked(const Nodal<double>& foot) { return {static_cast<std::int32_t>(foot[0]), foot[1], foot[2]}; }

}  // namespace

std::vector<bool> corners_of(const Share& share, std::span<const std::int32_t> lanes) {
  std::vector<bool> vertices(share.mesh->points.size());
  for (const Index cell : cells_in(share, lanes)) {
    for (const Index corner : element(share.mesh->cells, cell).nodes) vertices[corner] = true;
  }
  return vertices;
}

void scale_round(const Problem& problem, std::span<const std::int32_t> lanes, double factor, std::span<double> scales) {
  std::map<double, std::vector<bool>> lowered_to;
  for (const Index cell : cells_in(problem.share, lanes)) {
    const std::span<const Index> corners = element(problem.share.mesh->cells, cell).nodes;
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

Field<double> scaled(const Space& space, const Field<double>& field, std::span<const double> scales) {
  Field<double> result = field;
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    const Matrix weights = interpolation(block.shape, 1, space.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const Index> corners = element(space.share->mesh->cells, block.cells[cell]).nodes;
      if (std::ranges::all_of(corners, [&](Index corner) { return scales[corner] == 1; })) continue;
      const std::span<const std::int32_t> nodes = space.blocks[b].of(cell);
      for (int n = 0; n < weights.rows; ++n) {
        double scale = 0;
        for (int i = 0; i < weights.columns; ++i) scale += weights(n, i) * scales[corners[i]];
        result[nodes[n]] = scale * field[nodes[n]];
      }
    }
  }
  update_ghosts(space.halo, result);
  return result;
}

std::vector<bool> grown(const Problem& problem, std::vector<bool> vertices, int rings) {
  const Share& share = problem.share;
  const Boundary& boundary = *problem.geometry.boundary;
  mark_columns_and_images(share, boundary, vertices);
  for (int ring = 0; ring < rings; ++ring) {
    const std::vector<bool> inner = vertices;
    for (const auto& ends : share.skeleton.edges.corners) {
      if (inner[ends[0]] || inner[ends[1]]) vertices[ends[0]] = vertices[ends[1]] = true;
    }
    mark_columns_and_images(share, boundary, vertices);
  }
  return vertices;
}

Iterate cut_out(Problem& patch, const Problem& problem, const Iterate& whole) {
  for_each_lane(problem.share, patch.share, [&](std::int32_t here, std::int32_t there) {
    patch.body.stiffness[here] = problem.body.stiffness[there];
  });
  weigh_cells(patch.body);
  Iterate part = make_iterate(patch, whole.space->degree());
  const std::vector<std::int32_t> nodes = nodes_in(*whole.space, *part.space);
  for (std::size_t node = 0; node < nodes.size(); ++node) part.u[node] = whole.u[nodes[node]];
  for (Tie& tie : part.condition.ties) {
    const Tie& known = whole.condition.ties[whole.condition.tie_of[nodes[tie.node]]];
    tie.anchor = known.anchor;
    tie.floor = known.floor;
  }
  return part;
}

void put_back(const Problem& patch, const Iterate& part, Problem& problem, Iterate& whole) {
  bool changed = false;
  for_each_lane(problem.share, patch.share, [&](std::int32_t here, std::int32_t there) {
    changed = std::exchange(problem.body.stiffness[there], patch.body.stiffness[here]) != patch.body.stiffness[here] ||
              changed;
  });
  if (any_over(problem.share.comm, changed)) weigh_cells(problem.body);

  // A node's owner in the patch may hold it only as a ghost of the whole, so each value goes by way of a sum.
  const Space& space = *whole.space;
  const std::vector<std::int32_t> nodes = nodes_in(space, *part.space);
  const auto sent = [&](const auto& value) {
    Field<double> field(space.size);
    for (std::int32_t node = 0; node < part.space->owned; ++node) field[nodes[node]] = value(node);
    add_ghosts(space.halo, field);
    update_ghosts(space.halo, field);
    return field;
  };
  const Field<double> marks = sent([&](std::int32_t node) {  // [0]: in the patch; [1]: tied there
    return Nodal<double>{{1, part.condition.tie_of[node] < 0 ? 0.0 : 1.0}};
  });
  const Field<double> u = sent([&](std::int32_t node) { return part.u[node]; });
  for (std::int32_t node = 0; node < space.size; ++node) {
    if (marks[node][0] > 0) whole.u[node] = u[node];
  }
  const auto copy_ties = [&](const auto& read, const auto& write) {
    const Field<double> field = sent([&](std::int32_t node) {
      const std::int32_t tie = part.condition.tie_of[node];
      return tie < 0 ? Nodal<double>{} : read(part.condition.ties[tie]);
    });
    for (Tie& tie : whole.condition.ties) {
      if (marks[tie.node][1] > 0) write(tie, field[tie.node]);
    }
  };
  copy_ties([](const Tie& tie) { return packed(tie.anchor.foot); },
            [](Tie& tie, const Nodal<double>& value) { tie.anchor.foot = unpacked(value); });
  copy_ties([](const Tie& tie) { return packed(tie.anchor.second); },
            [](Tie& tie, const Nodal<double>& value) { tie.anchor.second = unpacked(value); });
  copy_ties(
      [](const Tie& tie) {
        return Nodal<double>{{tie.floor, tie.held() ? tie.ceiling : 0}};
      },
      [](Tie& tie, const Nodal<double>& value) {
        tie.floor = value[0];
        tie.ceiling = value[1] > 0 ? value[1] : std::numeric_limits<double>::infinity();
      });
}

}  // namespace curvet
