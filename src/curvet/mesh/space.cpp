#include "curvet/mesh/space.hpp"

#include <fmt/format.h>

#include <limits>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

constexpr Index max_nodes = std::numeric_limits<std::int32_t>::max() / 3;  // PETSc counts coordinates in 32 bits
constexpr std::int32_t unseen = -1;
constexpr std::int32_t seen_ghost = -2;

/// Number the owned parts in the order in which the cells meet them, and return the other parts that they meet.
std::vector<std::int32_t> number_owned_parts(Space& space, Index& count) {
  const Share& share = *space.share;
  const int rank = rank_of(share.comm);
  std::vector<std::int32_t> ghost_parts;
  for (const ShareBlock& block : share.blocks) {
    SpaceBlock& nodes = space.blocks.emplace_back(SpaceBlock{node_count(block.shape, space.degree())});
    nodes.fresh.push_back(static_cast<std::int32_t>(count));
    for (const std::int32_t cell : block.cells) {
      const Parts parts = parts_of_cell(share.skeleton, *share.mesh, cell);
      for (const std::int32_t part : parts.all()) {
        const int inner = nodes_in_part(share.skeleton, space.layout, part);
        if (inner == 0 || space.first[part] != unseen) continue;
        if (share.owners[part] == rank) {
          space.first[part] = static_cast<std::int32_t>(count);
          count += inner;
        } else {
          space.first[part] = seen_ghost;
          ghost_parts.push_back(part);
        }
      }
      nodes.fresh.push_back(static_cast<std::int32_t>(count));
    }
  }
  return ghost_parts;
}

std::vector<Remote> number_ghost_parts(Space& space, const std::vector<std::int32_t>& parts) {
  const Share& share = *space.share;
  std::vector<std::vector<std::int32_t>> asked(size_of(share.comm));
  for (const std::int32_t part : parts) asked[share.owners[part]].push_back(part);
  std::vector<std::vector<std::int32_t>> answers = send_to_ranks(share.comm, asked);
  for (std::vector<std::int32_t>& answer : answers) {
    for (std::int32_t& part : answer) part = space.first[part];
  }
  answers = send_to_ranks(share.comm, answers);
  std::vector<Remote> ghosts;
  for (std::int32_t rank = 0; rank < std::ssize(asked); ++rank) {
    for (std::size_t i = 0; i < asked[rank].size(); ++i) {
      space.first[asked[rank][i]] = space.owned + static_cast<std::int32_t>(ghosts.size());
      for (int k = 0; k < nodes_in_part(share.skeleton, space.layout, asked[rank][i]); ++k) {
        ghosts.push_back({rank, answers[rank][i] + k});
      }
    }
  }
  return ghosts;
}

void connect_cells(Space& space) {
  const Share& share = *space.share;
  space.places.resize(space.owned);
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& cells = share.blocks[b];
    SpaceBlock& block = space.blocks[b];
    block.nodes.resize(static_cast<std::size_t>(cells.lanes()) * block.width);
    for (std::int32_t lane = 0; lane < cells.lanes(); ++lane) {
      const auto nodes = std::span(block.nodes).subspan(static_cast<std::size_t>(lane) * block.width, block.width);
      const Parts parts = parts_of_cell(share.skeleton, *share.mesh, cells.in_lane(lane));
      number_nodes<std::int32_t>(space.layout, parts, true, space.first, nodes);
      if (lane >= cells.size()) continue;
      for (int place = 0; place < block.width; ++place) {
        if (nodes[place] >= block.fresh[lane] && nodes[place] < space.owned) space.places[nodes[place]] = place;
      }
    }
  }
}

}  // namespace

Space make_space(const Share& share, int degree) {
  Space space{&share, node_layout(degree)};
  space.first.assign(share.skeleton.size(), unseen);
  Index owned = 0;
  const std::vector<std::int32_t> ghost_parts = number_owned_parts(space, owned);
  if (any_over(share.comm, owned > max_nodes)) {
    throw InputError(
        fmt::format("a rank would hold more than {} nodes at degree {}; use more ranks", max_nodes, degree));
  }
  space.owned = static_cast<std::int32_t>(owned);
  space.halo = make_halo(share.comm, space.owned, number_ghost_parts(space, ghost_parts));
  space.size = space.owned + static_cast<std::int32_t>(space.halo.ghosts.size());
  connect_cells(space);
  return space;
}

std::shared_ptr<const Space> space_at(Spaces& spaces, int degree) {
  std::shared_ptr<const Space> space = spaces.known.at(degree).lock();
  if (!space) spaces.known[degree] = space = std::make_shared<const Space>(make_space(*spaces.share, degree));
  return space;
}

std::vector<std::int32_t> face_nodes(const Space& space, Index face) {
  const Parts parts = parts_of_face(space.share->skeleton, *space.share->mesh, face);
  std::vector<std::int32_t> nodes(node_count(parts.shape, space.degree()));
  number_nodes<std::int32_t>(space.layout, parts, false, space.first, nodes);
  return nodes;
}

std::vector<Index> global_numbers(const Space& space, std::span<const Index> first_global) {
  std::vector<Index> numbers(space.owned);
  for (std::size_t part = 0; part < space.first.size(); ++part) {
    std::int32_t node = space.first[part];
    if (node < 0 || node >= space.owned) continue;
    for (Index number = first_global[part]; number < first_global[part + 1]; ++number) numbers[node++] = number;
  }
  return numbers;
}

std::vector<Vec3> rest_positions(const Space& space) {
  const Mesh& mesh = *space.share->mesh;
  std::vector<Vec3> positions(space.owned);
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& cells = space.share->blocks[b];
    const Matrix weights = interpolation(cells.shape, 1, space.degree());
    for (std::int32_t i = 0; i < cells.size(); ++i) {
      const std::span<const Index> corners = element(mesh.cells, cells.cells[i]).nodes;
      for (std::int32_t node = space.blocks[b].fresh[i]; node < space.blocks[b].fresh[i + 1]; ++node) {
        positions[node] = point_among(mesh, corners, weights.row(space.places[node]));
      }
    }
  }
  return positions;
}

}  // namespace curvet
