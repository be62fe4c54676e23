#pragma once

#include <span>
#include <vector>

#include "curvet/mesh/stream.hpp"

/// Writing a file whose cells differ in degree.
namespace curvet::io::inline output {

/// Each cell at the lowest degree that divides the mesh's and holds it to the rounding of its coordinates, and each
/// face at that of its cell. The nodes that an element no longer has are -1 in it, and points that none has are left
/// out. It holds all the points; `mesh` must outlive it.
mesh::MeshStream with_lowest_degrees(const mesh::MeshStream& mesh);

/// The degree of an element of such a stream. Its own nodes are put in `own`.
int lower_element(element::Shape shape, int degree, std::span<const Index> nodes, std::vector<Index>& own);

/// For each element of a block.
std::vector<std::uint8_t> degrees_of(const mesh::MeshStream& mesh, const mesh::BlockStream& block);

}  // namespace curvet::io::inline output
