#pragma once

#include <span>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/boundary/boundary.hpp"
#include "curvet/fem/dof_map.hpp"

namespace curvet::curving::inline constraint {

/// The pairs' nodes at one degree, by their numbers in the whole mesh.
std::vector<mesh::PeriodicLink> periodic_links(const fem::Partition& partition, const mesh::NodeLayout& layout,
                                               std::span<const boundary::PeriodicPair> pairs);

/// The sets of nodes that periodic maps take onto one another. Every rank knows them all.
struct PeriodicClasses {
  struct Member {
    Index number;  ///< In the whole mesh.
    std::int32_t periodic_class;
    std::int32_t map;  ///< From the periodic class's first node to this one.
  };
  std::int32_t count = 0;
  std::vector<Affine> maps;
  std::vector<bool> on_axis;    ///< For each periodic class: a map takes one of its nodes to itself.
  std::vector<Member> members;  ///< By ascending number.
};

PeriodicClasses find_periodic_classes(std::span<const mesh::PeriodicLink> links);

/// The member with this number, or null.
const PeriodicClasses::Member* find_member(const PeriodicClasses& classes, Index number);

}  // namespace curvet::curving::inline constraint
