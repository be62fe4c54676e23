#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/mesh/stream.hpp"

/// How a stream's faces relate to its cells and to each other. Faces count through their blocks. The memory used is
/// in proportion to the faces.
namespace curvet::io::inline common {

/// A face's corners, ascending, then -1.
using FaceKey = std::array<Index, 4>;
FaceKey face_key(std::span<const Index> corners);

/// The cell side that a face lies on.
struct Owner {
  Index cell = -1;
  element::Shape shape = element::Shape::tet;
  int side = 0;
  int count = 0;  ///< How many cells have the face: 2 for an interior one.
};
std::vector<Owner> find_owners(const mesh::MeshStream& mesh);

/// The place, from 1, of an owner's side in a format's list of the sides of its shape.
inline int side_number(std::span<const std::vector<int>> sides, const Owner& owner) {
  const std::vector<int>& corners = element::info(owner.shape).facets[owner.side].corners;
  return 1 + static_cast<int>(
                 std::ranges::find_if(
                     sides, [&](const std::vector<int>& side) { return std::ranges::is_permutation(side, corners); }) -
                 sides.begin());
}

/// The faces of one group that a periodic link takes to those of one group.
struct PeriodicPatch {
  std::size_t link = 0;
  std::int32_t copy_group = mesh::no_group;
  std::int32_t source_group = mesh::no_group;
  std::vector<std::array<Index, 2>> faces;  ///< (copy, source)
  std::vector<std::array<Index, 2>> nodes;  ///< (copy, source)
};

/// Every node pair of every link is in some patch. A link that joins no faces gives a patch without faces or groups.
std::vector<PeriodicPatch> find_periodic_patches(const mesh::MeshStream& mesh);

}  // namespace curvet::io::inline common
