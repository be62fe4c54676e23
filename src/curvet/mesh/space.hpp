#pragma once

#include <memory>
#include <span>
#include <vector>

#include "curvet/mesh/halo.hpp"
#include "curvet/mesh/share.hpp"

namespace curvet {

/// The nodes of one ShareBlock.
struct SpaceBlock {
  int width = 0;                    ///< Nodes in a cell.
  std::vector<std::int32_t> nodes;  ///< For each lane.
  /// For each cell and one more. Cell i is the first to use the owned nodes from fresh[i] to fresh[i + 1].
  std::vector<std::int32_t> fresh;

  [[nodiscard]] std::span<const std::int32_t> of(std::int32_t cell) const {
    return std::span(nodes).subspan(static_cast<std::size_t>(cell) * width, width);
  }
};

/// One rank's nodes at one degree: those that it owns, then its ghosts. The share must outlive it.
struct Space {
  const Share* share;
  NodeLayout layout;
  std::int32_t owned = 0;
  std::int32_t size = 0;
  std::vector<std::int32_t> first;    ///< For each part of the skeleton: its first node here, or -1.
  std::vector<std::uint16_t> places;  ///< For each owned node: its place in the first cell that uses it.
  std::vector<SpaceBlock> blocks;
  Halo halo;

  [[nodiscard]] int degree() const { return layout.degree; }
  [[nodiscard]] int dimension() const { return share->mesh->dimension; }
  [[nodiscard]] MPI_Comm comm() const { return share->comm; }
};

/// Collective. Throws InputError if a rank's nodes outgrow 32 bits.
Space make_space(const Share& share, int degree);

/// The spaces of one share, each made when it is first asked for and kept while anyone holds it.
struct Spaces {
  const Share* share;
  std::array<std::weak_ptr<const Space>, max_degree + 1> known;
};
std::shared_ptr<const Space> space_at(Spaces& spaces, int degree);

/// Call visit(lane, nodes) for each of this rank's cells.
template <class Visit>
void for_each_cell(const Space& space, const Visit& visit) {
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    for (std::int32_t cell = 0; cell < block.size(); ++cell) visit(block.first + cell, space.blocks[b].of(cell));
  }
}

/// The nodes here of one of the mesh's faces; -1 for those that this rank does not have.
std::vector<std::int32_t> face_nodes(const Space& space, Index face);

/// Each owned node's number in the whole mesh, given first_global_nodes().
std::vector<Index> global_numbers(const Space& space, std::span<const Index> first_global);

/// Where each owned node lies in the linear mesh.
std::vector<Vec3> rest_positions(const Space& space);

}  // namespace curvet
