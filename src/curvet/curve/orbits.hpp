#pragma once

#include <span>
#include <vector>

#include "curvet/boundary/boundary.hpp"
#include "curvet/mesh/space.hpp"

namespace curvet {

/// The pairs' nodes at one degree, by their numbers in the whole mesh.
std::vector<PeriodicLink> periodic_links(const Share& share, const NodeLayout& layout,
                                         std::span<const PeriodicPair> pairs);

/// The sets of nodes that periodic maps take onto one another. Every rank knows them all.
struct Orbits {
  struct Member {
    Index number;  ///< In the whole mesh.
    std::int32_t orbit;
    std::int32_t map;  ///< From the orbit's first node to this one.
  };
  std::int32_t count = 0;
  std::vector<Affine> maps;
  std::vector<bool> on_axis;    ///< For each orbit: a map takes one of its nodes to itself.
  std::vector<Member> members;  ///< By ascending number.
};

Orbits find_orbits(std::span<const PeriodicLink> links);

/// The member with this number, or null.
const Orbits::Member* find_member(const Orbits& orbits, Index number);

}  // namespace curvet
