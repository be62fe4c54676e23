#pragma once

#include <span>
#include <vector>

#include "curvet/multigrid/laplacian.hpp"

/// In a sliver or a needle, nodes are coupled strongly in more directions than a line has. The smoother takes the
/// nodes of such cells as one block with their lines.
namespace curvet::multigrid {

/// An entry of the Laplacian between two nodes, or one cell's part of it.
struct Coupling {
  std::int32_t a;
  std::int32_t b;
  double value;
};

struct Sliver {
  std::size_t block;
  std::int32_t cell;
};

/// This rank's worst cells outside boundary layers, the worst first.
std::vector<Sliver> find_slivers(const fem::Partition& partition, std::span<const PackedUpper> roots);

/// Join the slivers' owned nodes with the `lines` through them, and add the slivers' part to `couplings`. Returns the
/// nodes of all the lines and blocks, in an order that keeps the matrix narrow.
std::vector<std::int32_t> join_slivers(const fem::DofMap& dofs, std::span<const Sliver> slivers,
                                       std::span<const PackedUpper> roots, std::span<const StiffnessTable> tables,
                                       std::span<const std::span<const std::int32_t>> lines,
                                       std::vector<Coupling>& couplings);

}  // namespace curvet::multigrid
