#include "curvet/curving/constraint/periodic_classes.hpp"

#include <algorithm>
#include <map>

#include "curvet/base/message.hpp"
#include "curvet/element/nodes.hpp"

namespace curvet::curving::inline constraint {
namespace {

struct PeriodicImage {
  Index from;
  Index to;
  std::size_t motion;  ///< Twice the link, and one more for its inverse.
  auto operator<=>(const PeriodicImage&) const = default;
};

}  // namespace

std::vector<mesh::PeriodicLink> periodic_links(const fem::WholeMesh& whole, const mesh::NodeLayout& layout,
                                               std::span<const boundary::PeriodicPair> pairs) {
  if (pairs.empty()) return {};
  const std::vector<Index> first = mesh::first_global_nodes(whole.connectivity->topology, layout);
  std::vector<mesh::PeriodicLink> links;
  for (const boundary::PeriodicPair& pair : pairs) {
    mesh::PeriodicLink& link = links.emplace_back(mesh::PeriodicLink{pair.map, {}});
    for (const boundary::FacePair& faces : pair.faces) {
      const element::Shape shape = mesh::element_at(whole.mesh->faces, faces.source).shape;
      std::vector<Index> source(element::node_count(shape, layout.degree));
      std::vector<Index> copy(source.size());
      mesh::number_nodes<Index>(layout, mesh::entities_of_face(whole.connectivity->topology, *whole.mesh, faces.source),
                                false, first, source);
      mesh::number_nodes<Index>(layout, mesh::entities_of_face(whole.connectivity->topology, *whole.mesh, faces.copy),
                                false, first, copy);
      const std::vector<int> images = element::nodes_of_entity(shape, layout.degree, shape, faces.corners);
      for (std::size_t n = 0; n < source.size(); ++n) {
        // The two sides of a baffle share the nodes of its rim, which are on no axis.
        if (!pair.is_baffle || copy[images[n]] != source[n]) link.nodes.push_back({copy[images[n]], source[n]});
      }
    }
    std::ranges::sort(link.nodes);
    link.nodes.erase(std::unique(link.nodes.begin(), link.nodes.end()), link.nodes.end());
  }
  return links;
}

PeriodicClasses find_periodic_classes(std::span<const mesh::PeriodicLink> links) {
  std::vector<PeriodicImage> images;
  std::vector<Affine> motions;
  for (const mesh::PeriodicLink& link : links) {
    for (const auto& [copy, source] : link.nodes) {
      images.push_back({source, copy, motions.size()});
      images.push_back({copy, source, motions.size() + 1});
    }
    motions.push_back(link.map.value_or(Affine{}));
    motions.push_back(inverse(motions.back()));
  }
  std::sort(images.begin(), images.end());

  PeriodicClasses classes{0, {Affine{}}};
  for (const PeriodicImage& each : images) {
    if (classes.members.empty() || classes.members.back().number != each.from)
      classes.members.push_back({each.from, -1, 0});
  }
  std::map<std::pair<std::int32_t, std::size_t>, std::int32_t> known_maps;
  std::vector<bool> on_axis;
  for (PeriodicClasses::Member& start : classes.members) {
    if (start.periodic_class >= 0) continue;
    start.periodic_class = classes.count++;
    on_axis.push_back(false);
    std::vector<PeriodicClasses::Member> reached{start};
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const PeriodicClasses::Member from = reached[next];
      for (const PeriodicImage& each :
           std::span(std::ranges::lower_bound(images, from.number, {}, &PeriodicImage::from),
                     std::ranges::upper_bound(images, from.number, {}, &PeriodicImage::from))) {
        PeriodicClasses::Member& to =
            *std::ranges::lower_bound(classes.members, each.to, {}, &PeriodicClasses::Member::number);
        if (each.to == each.from) on_axis.back() = true;
        if (to.periodic_class >= 0) continue;
        const auto [map, fresh] =
            known_maps.try_emplace({from.map, each.motion}, static_cast<std::int32_t>(classes.maps.size()));
        if (fresh) classes.maps.push_back(composed(motions[each.motion], classes.maps[from.map]));
        reached.push_back(to = {each.to, from.periodic_class, map->second});
      }
    }
  }
  for (PeriodicClasses::Member& member : classes.members) member.on_axis = on_axis[member.periodic_class];
  return classes;
}

PeriodicClasses periodic_classes_of(const fem::MeshPart& part, int degree,
                                    std::span<const boundary::PeriodicPair> pairs) {
  const mesh::NodeLayout layout = mesh::node_layout(degree);
  PeriodicClasses classes;
  std::vector<Index> first;
  on_root(part.comm, [&] {
    classes = find_periodic_classes(periodic_links(part.whole, layout, pairs));
    first = mesh::first_global_nodes(part.whole.connectivity->topology, layout);
  });
  broadcast(part.comm, classes.maps);
  classes.members = ask_root(part.comm, part.faces, [&](const std::vector<std::int32_t>& faces) {
    std::vector<bool> asked(classes.members.size());
    for (const std::int32_t face : faces) {
      const mesh::ElementEntities entities =
          mesh::entities_of_face(part.whole.connectivity->topology, *part.whole.mesh, face);
      for (const std::int32_t entity : entities.all()) {
        const PeriodicClasses::Member* member = find_member(classes, first[entity]);
        if (member != nullptr)
          std::fill_n(asked.begin() + (member - classes.members.data()), first[entity + 1] - first[entity], true);
      }
    }
    std::vector<PeriodicClasses::Member> members;
    for (std::size_t k = 0; k < asked.size(); ++k) {
      if (asked[k]) members.push_back(classes.members[k]);
    }
    return members;
  });
  std::vector<std::int32_t> numbers(classes.members.size());
  std::ranges::transform(classes.members, numbers.begin(), &PeriodicClasses::Member::periodic_class);
  const std::vector<Index> keys = renumber_keys(numbers);
  for (std::size_t k = 0; k < numbers.size(); ++k) classes.members[k].periodic_class = numbers[k];
  classes.count = static_cast<std::int32_t>(keys.size());
  classes.shared = {part.comm, keys};
  return classes;
}

const PeriodicClasses::Member* find_member(const PeriodicClasses& classes, Index number) {
  const auto found = std::ranges::lower_bound(classes.members, number, {}, &PeriodicClasses::Member::number);
  return found != classes.members.end() && found->number == number ? &*found : nullptr;
}

}  // namespace curvet::curving::inline constraint
