#pragma once

#include <array>
#include <string>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/mesh/mesh.hpp"

namespace curvet::boundary {

/// Two of the mesh's faces, one the image of the other.
struct FacePair {
  Index source = 0;
  Index copy = 0;
  std::array<int, 4> corners{};  ///< Corner i of the source goes to corner corners[i] of the copy.
};

/// Two sides of a mesh that a rigid motion takes one onto the other.
struct PeriodicPair {
  std::int32_t source = mesh::no_group;  ///< Places in Mesh::groups. Links in a mesh file may pair faces of one group.
  std::int32_t copy = mesh::no_group;
  Affine map;  ///< Takes the source to the copy. Its matrix is orthogonal to rounding.
  std::vector<FacePair> faces;
  bool is_baffle = false;  ///< The two sides of walls with no thickness. The map is the identity, and no file is told.
};

struct Periodicity {
  std::vector<PeriodicPair> pairs;
  std::vector<std::int32_t> unmatched;  ///< Groups with "periodic" in their names that are in no pair.
};

/// The pairs that the user `asked` for as "source:copy", then those of Mesh::periodic, then those that group names
/// such as periodic_0_l and periodic_0_r imply. Needs no CAD. Throws InputError if a pair asked for does not match.
Periodicity find_periodicity(const mesh::Mesh& mesh, const std::vector<std::string>& asked);

/// The faces that stand in pairs at one place, if there are any. Their nodes are kept together as periodic ones are.
std::optional<PeriodicPair> find_baffles(const mesh::Mesh& mesh);

/// The pairs that are no baffle.
std::vector<PeriodicPair> periodic_sides(std::vector<PeriodicPair> pairs);

/// One link for each pair, with its map and all its vertices: what Mesh::periodic should hold.
std::vector<mesh::PeriodicLink> links_of(const mesh::Mesh& mesh, std::span<const PeriodicPair> pairs);

/// Call visit(map, source, copy) for the corners of each pair of faces.
template <class Visit>
void for_each_twin(const mesh::Mesh& mesh, std::span<const PeriodicPair> pairs, const Visit& visit) {
  for (const PeriodicPair& pair : pairs) {
    for (const FacePair& faces : pair.faces) {
      const std::span<const Index> sources = mesh::element_at(mesh.faces, faces.source).nodes;
      for (std::size_t i = 0; i < sources.size(); ++i)
        visit(pair.map, sources[i], mesh::element_at(mesh.faces, faces.copy).nodes[faces.corners[i]]);
    }
  }
}

/// The same pair, from the copy to the source.
PeriodicPair reversed(const PeriodicPair& pair);

}  // namespace curvet::boundary
