#include "curvet/curve/orbits.hpp"

#include <algorithm>
#include <map>

#include "curvet/element/nodes.hpp"

namespace curvet {
namespace {

/// First `inner`, then `outer`.
Affine composed(const Affine& outer, const Affine& inner) {
  Affine map{{}, image(outer, inner.shift)};
  for (int i = 0; i < 3; ++i) {
    map.rows[i] =
        outer.rows[i][0] * inner.rows[0] + outer.rows[i][1] * inner.rows[1] + outer.rows[i][2] * inner.rows[2];
  }
  return map;
}

struct Hop {
  Index from;
  Index to;
  std::size_t motion;  ///< Twice the link, and one more for its inverse.
  auto operator<=>(const Hop&) const = default;
};

}  // namespace

std::vector<PeriodicLink> periodic_links(const Share& share, const NodeLayout& layout,
                                         std::span<const PeriodicPair> pairs) {
  if (pairs.empty()) return {};
  const std::vector<Index> first = first_global_nodes(share.skeleton, layout);
  std::vector<PeriodicLink> links;
  for (const PeriodicPair& pair : pairs) {
    PeriodicLink& link = links.emplace_back(PeriodicLink{pair.map, {}});
    for (const FacePair& faces : pair.faces) {
      const Shape shape = element(share.mesh->faces, faces.source).shape;
      std::vector<Index> source(node_count(shape, layout.degree));
      std::vector<Index> copy(source.size());
      number_nodes<Index>(layout, parts_of_face(share.skeleton, *share.mesh, faces.source), false, first, source);
      number_nodes<Index>(layout, parts_of_face(share.skeleton, *share.mesh, faces.copy), false, first, copy);
      const std::vector<int> images = nodes_of_part(shape, layout.degree, shape, faces.corners);
      for (std::size_t n = 0; n < source.size(); ++n) link.nodes.push_back({copy[images[n]], source[n]});
    }
    std::ranges::sort(link.nodes);
    link.nodes.erase(std::unique(link.nodes.begin(), link.nodes.end()), link.nodes.end());
  }
  return links;
}

Orbits find_orbits(std::span<const PeriodicLink> links) {
  std::vector<Hop> hops;
  std::vector<Affine> motions;
  for (const PeriodicLink& link : links) {
    for (const auto& [copy, source] : link.nodes) {
      hops.push_back({source, copy, motions.size()});
      hops.push_back({copy, source, motions.size() + 1});
    }
    motions.push_back(link.map.value_or(Affine{}));
    motions.push_back(inverse(motions.back()));
  }
  std::sort(hops.begin(), hops.end());

  Orbits orbits{0, {Affine{}}, {}, {}};
  for (const Hop& hop : hops) {
    if (orbits.members.empty() || orbits.members.back().number != hop.from) orbits.members.push_back({hop.from, -1, 0});
  }
  std::map<std::pair<std::int32_t, std::size_t>, std::int32_t> known_maps;
  for (Orbits::Member& start : orbits.members) {
    if (start.orbit >= 0) continue;
    start.orbit = orbits.count++;
    orbits.on_axis.push_back(false);
    std::vector<Orbits::Member> reached{start};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const Orbits::Member from = reached[next];
      for (const Hop& hop : std::span(std::ranges::lower_bound(hops, from.number, {}, &Hop::from),
                                      std::ranges::upper_bound(hops, from.number, {}, &Hop::from))) {
        Orbits::Member& to = *std::ranges::lower_bound(orbits.members, hop.to, {}, &Orbits::Member::number);
        if (hop.to == hop.from) orbits.on_axis.back() = true;
        if (to.orbit >= 0) continue;
        const auto [map, fresh] =
            known_maps.try_emplace({from.map, hop.motion}, static_cast<std::int32_t>(orbits.maps.size()));
        if (fresh) orbits.maps.push_back(composed(motions[hop.motion], orbits.maps[from.map]));
        reached.push_back(to = {hop.to, from.orbit, map->second});
      }
    }
  }
  return orbits;
}

const Orbits::Member* find_member(const Orbits& orbits, Index number) {
  const auto found = std::ranges::lower_bound(orbits.members, number, {}, &Orbits::Member::number);
  return found != orbits.members.end() && found->number == number ? &*found : nullptr;
}

}  // namespace curvet
