#pragma once

#include <span>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/boundary/boundary.hpp"
#include "curvet/fem/mesh_part.hpp"

namespace curvet::curving::inline constraint {

/// The pairs' nodes at one degree, in a whole mesh.
std::vector<mesh::PeriodicLink> periodic_links(const fem::WholeMesh& whole, const mesh::NodeLayout& layout,
                                               std::span<const boundary::PeriodicPair> pairs);

/// The sets of nodes that periodic maps take onto one another.
struct PeriodicClasses {
  struct Member {
    Index number;  ///< In the whole mesh.
    std::int32_t periodic_class;
    std::int32_t map;      ///< From the periodic class's first node to this one.
    bool on_axis = false;  ///< A map takes one of the class's nodes to itself.
  };
  std::int32_t count = 0;
  std::vector<Affine> maps;
  std::vector<Member> members;  ///< By ascending number.
  SharedKeys shared;            ///< Of the classes.
};

PeriodicClasses find_periodic_classes(std::span<const mesh::PeriodicLink> links);

/// Those on the faces of this rank's part, numbered afresh. `pairs` are those of the whole mesh, on rank 0. Collective.
PeriodicClasses periodic_classes_of(const fem::MeshPart& part, int degree,
                                    std::span<const boundary::PeriodicPair> pairs);

/// The member with this number, or null.
const PeriodicClasses::Member* find_member(const PeriodicClasses& classes, Index number);

}  // namespace curvet::curving::inline constraint
