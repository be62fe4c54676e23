#include "curvet/boundary/periodic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "curvet/base/error.hpp"
#include "curvet/boundary/common/motion.hpp"
#include "curvet/cad/box_tree.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::boundary {
namespace {

constexpr double image_reach = 0.1;  // over a face's size; no other face's corners are all so near
constexpr double twin_reach = 1e-9;  // the same for a baffle's other side; the thinnest blade is far thicker
constexpr double rigid_fit = 1e-3;   // relative; it passes coordinates that were written with four digits
// Over a side's size; tight, as each candidate costs a pass over the faces.
constexpr double landmark_fit = 1e-4;

/// Some of a mesh's faces, ready to be looked up by place.
struct FaceSet {
  std::vector<Index> faces;
  std::vector<Vec3> points;  ///< Of their vertices.
  cad::BoxTree tree;         ///< Of their middles.
};

template <class Chosen>
FaceSet gather_faces(const mesh::Mesh& mesh, Chosen chosen) {
  FaceSet set;
  std::set<Index> vertices;
  std::vector<Box> boxes;
  for (Index f = 0, count = mesh::element_count(mesh.faces); f < count; ++f) {
    const mesh::Element face = mesh::element_at(mesh.faces, f);
    if (!chosen(face)) continue;
    set.faces.push_back(f);
    boxes.push_back({mesh::centre(mesh, face), mesh::centre(mesh, face)});
    vertices.insert(face.nodes.begin(), face.nodes.end());
  }
  for (const Index vertex : vertices) set.points.push_back(mesh.points[vertex]);
  set.tree = cad::BoxTree(boxes);
  return set;
}

/// The other face of `copies` that `map` takes a face to. Faces are matched, and not vertices, as those of a baffle
/// stand in pairs at one place. `slack` is over the face's size.
std::optional<FacePair> image_of(const mesh::Mesh& mesh, Index source, const Affine& map, const FaceSet& copies,
                                 double slack = image_reach) {
  const mesh::Element face = mesh::element_at(mesh.faces, source);
  const Vec3 middle = image(map, mesh::centre(mesh, face));
  const double tolerance = slack * distance(image(map, mesh.points[face.nodes[0]]), middle);
  double reach = tolerance;
  FacePair pair{source, -1};
  copies.tree.search(middle, reach, [&](std::int32_t item) {
    if (copies.faces[item] == source) return;
    pair.copy = copies.faces[item];
    reach = distance(middle, mesh::centre(mesh, mesh::element_at(mesh.faces, pair.copy)));
  });
  if (pair.copy < 0 || mesh::element_at(mesh.faces, pair.copy).shape != face.shape) return {};
  const std::span<const Index> copy = mesh::element_at(mesh.faces, pair.copy).nodes;
  for (std::size_t i = 0; i < copy.size(); ++i) {
    const auto away = [&](Index node) { return distance(mesh.points[node], image(map, mesh.points[face.nodes[i]])); };
    const auto nearest = std::ranges::min_element(copy, {}, away);
    pair.corners[i] = static_cast<int>(nearest - copy.begin());
    if (away(*nearest) > tolerance || std::count(pair.corners.begin(), pair.corners.begin() + i, pair.corners[i]) > 0)
      return {};
  }
  return pair;
}

/// The motion that takes each link's source to its copy, if there is one.
std::optional<Affine> fit_nodes(const mesh::Mesh& mesh, std::span<const std::array<Index, 2>> nodes) {
  if (nodes.empty()) return {};
  std::vector<Vec3> from;
  std::vector<Vec3> to;
  for (const auto& [copy, source] : nodes) {
    from.push_back(mesh.points[source]);
    to.push_back(mesh.points[copy]);
  }
  const Affine map = fit_motion(from, to, mesh.dimension);
  if (!(misfit_of(map, from, to) <= rigid_fit * diagonal(mesh::bounding_box(from)))) return {};
  return map;
}

/// Replace a rough map by the one that fits all the pair's vertices. False if that is not rigid.
bool make_exact(const mesh::Mesh& mesh, PeriodicPair& pair) {
  const std::optional<Affine> map = fit_nodes(mesh, links_of(mesh, std::span(&pair, 1))[0].nodes);
  if (map) pair.map = *map;
  return map.has_value();
}

/// The motions that could take one set of points to the other: the translation, then the turns, smallest first.
std::vector<Affine> motions_between(const FaceSet& sources, const FaceSet& copies, int dimension) {
  const Vec3 from = mean_of(sources.points);
  const Vec3 to = mean_of(copies.points);
  const auto picked = pick_landmarks(sources.points, from);
  const Vec3 up{0, 0, 1};
  const Landmarks marks{from, sources.points[picked[0]] - from, dimension == 2 ? up : sources.points[picked[1]] - from};
  const double tolerance = landmark_fit * norm(marks.first);
  const auto at_distance = [&](double wanted) {
    std::vector<Vec3> offsets;
    for (const Vec3& point : copies.points) {
      if (std::abs(distance(point, to) - wanted) <= tolerance) offsets.push_back(point - to);
    }
    return offsets;
  };
  std::multimap<double, Affine> turns;
  const std::vector<Vec3> seconds = dimension == 2 ? std::vector{up} : at_distance(norm(marks.second));
  for (const Vec3& first : at_distance(norm(marks.first))) {
    for (const Vec3& second : seconds) {
      if (dimension == 3 && std::abs(distance(first, second) - distance(marks.first, marks.second)) > tolerance)
        continue;
      const Affine map = motion_between(marks, {to, first, second});
      const Motion motion = motion_of(map);
      turns.emplace(std::abs(motion.angle) + (norm(motion.slide) > 10 * tolerance ? 4 : 0), map);  // screws last
    }
  }
  std::vector<Affine> maps{{Affine{}.rows, to - from}};
  for (const auto& [rank, map] : turns) maps.push_back(map);
  return maps;
}

std::optional<PeriodicPair> match_groups(const mesh::Mesh& mesh, std::int32_t source, std::int32_t copy) {
  const FaceSet sources =
      gather_faces(mesh, [&](const mesh::Element& face) { return mesh::is_within(mesh.groups, face.group, source); });
  const FaceSet copies =
      gather_faces(mesh, [&](const mesh::Element& face) { return mesh::is_within(mesh.groups, face.group, copy); });
  if (sources.faces.empty() || sources.faces.size() != copies.faces.size()) return {};
  for (const Affine& map : motions_between(sources, copies, mesh.dimension)) {
    PeriodicPair pair{source, copy, map};
    for (const Index face : sources.faces) {
      const std::optional<FacePair> faces = image_of(mesh, face, map, copies);
      // What flows out through one side flows in through the other.
      const auto normal = [&](Index f) { return mesh::area_vector(mesh, mesh::element_at(mesh.faces, f)); };
      if (!faces || dot(turn(map, normal(face)), normal(faces->copy)) > 0) break;
      pair.faces.push_back(*faces);
    }
    if (pair.faces.size() == sources.faces.size() && make_exact(mesh, pair)) return pair;
  }
  return {};
}

/// Names may hold colons themselves, so try each.
std::array<std::int32_t, 2> groups_asked(const mesh::Mesh& mesh, const std::string& text) {
  const std::size_t first = text.find(':');
  if (first == std::string::npos) {
    throw InputError(fmt::format("the periodic pair '{}' needs two groups with a colon between them", text));
  }
  for (std::size_t at = first; at != std::string::npos; at = text.find(':', at + 1)) {
    const auto source = mesh::find_face_group(mesh, text.substr(0, at));
    const auto copy = mesh::find_face_group(mesh, text.substr(at + 1));
    if (source && copy) return {*source, *copy};
  }
  return {mesh::face_group_named(mesh, text.substr(0, first)), mesh::face_group_named(mesh, text.substr(first + 1))};
}

PeriodicPair pair_asked(const mesh::Mesh& mesh, const std::string& text) {
  const std::array<std::int32_t, 2> groups = groups_asked(mesh, text);
  if (groups[0] == groups[1]) throw InputError(fmt::format("the periodic pair '{}' names one group twice", text));
  if (std::optional<PeriodicPair> pair = match_groups(mesh, groups[0], groups[1])) return *pair;
  std::array<Index, 2> counts{};
  for (const mesh::Block& block : mesh.faces) {
    for (int i = 0; i < 2; ++i)
      counts[i] += std::ranges::count_if(
          block.groups, [&](std::int32_t entry) { return mesh::is_within(mesh.groups, entry, groups[i]); });
  }
  throw InputError(fmt::format(
      "the groups '{}' ({} faces) and '{}' ({} faces) are not periodic: no rotation or translation takes the faces of "
      "one onto those of the other. Mesh the two sides alike",
      mesh::label_of(mesh, groups[0]), counts[0], mesh::label_of(mesh, groups[1]), counts[1]));
}

struct Collector {
  std::vector<PeriodicPair> pairs;
  std::set<Index> taken;  ///< Faces that are in a pair.
};

void add(Collector& collector, PeriodicPair pair) {
  std::erase_if(pair.faces, [&](const FacePair& faces) {
    if (collector.taken.contains(faces.source) || collector.taken.contains(faces.copy)) return true;
    collector.taken.insert({faces.source, faces.copy});
    return false;
  });
  if (!pair.faces.empty()) collector.pairs.push_back(std::move(pair));
}

/// Files list a side's nodes piecemeal, and tie a corner to only one of its images. So take the maps from the links,
/// and find the faces by place, among the listed nodes.
void add_linked_pairs(const mesh::Mesh& mesh, Collector& collector) {
  std::set<Index> listed;
  for (const mesh::PeriodicLink& link : mesh.periodic) {
    for (const auto& [copy, source] : link.nodes) listed.insert({copy, source});
  }
  if (listed.empty()) return;
  const FaceSet candidates = gather_faces(mesh, [&](const mesh::Element& face) {
    return std::ranges::all_of(face.nodes, [&](Index node) { return listed.contains(node); });
  });
  std::vector<const mesh::PeriodicLink*> largest_first;
  largest_first.reserve(mesh.periodic.size());
  for (const mesh::PeriodicLink& link : mesh.periodic) largest_first.push_back(&link);
  std::ranges::stable_sort(largest_first, std::greater(),
                           [](const mesh::PeriodicLink* link) { return link->nodes.size(); });
  for (const mesh::PeriodicLink* link : largest_first) {
    const auto agrees = [&](const std::array<Index, 2>& nodes) {
      const Vec3& copy = mesh.points[nodes[0]];
      const Vec3& source = mesh.points[nodes[1]];
      return distance(image(*link->map, source), copy) <= rigid_fit * distance(source, copy) + 1e-9 * norm(copy);
    };
    const bool given = link->map && std::ranges::all_of(link->nodes, agrees);
    const std::optional<Affine> map = given ? link->map : fit_nodes(mesh, link->nodes);
    if (!map) continue;
    std::map<std::array<std::int32_t, 2>, std::vector<FacePair>> by_groups;
    for (const Index face : candidates.faces) {
      const auto faces = collector.taken.contains(face) ? std::nullopt : image_of(mesh, face, *map, candidates);
      if (!faces) continue;
      const mesh::Element source = mesh::element_at(mesh.faces, face);
      const mesh::Element copy = mesh::element_at(mesh.faces, faces->copy);
      if (dot(turn(*map, mesh::area_vector(mesh, source)), mesh::area_vector(mesh, copy)) > 0) continue;
      by_groups[{mesh::first_group(mesh.groups, source.group), mesh::first_group(mesh.groups, copy.group)}].push_back(
          *faces);
    }
    for (auto& [groups, faces] : by_groups) {
      PeriodicPair pair{groups[0], groups[1], *map, std::move(faces)};
      if (make_exact(mesh, pair)) add(collector, std::move(pair));
    }
  }
}

/// The groups of faces whose names say that they are periodic, in the order of their names: periodic_0_l comes just
/// before periodic_0_r.
std::vector<std::int32_t> groups_named_periodic(const mesh::Mesh& mesh) {
  std::multimap<std::string, std::int32_t> by_name;
  for (std::int32_t place = 0; place < std::ssize(mesh.groups); ++place) {
    std::string name = mesh.groups[place].name;
    for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    if (mesh.groups[place].dimension == mesh.dimension - 1 && mesh.groups[place].within.empty() &&
        name.find("periodic") != std::string::npos) {
      by_name.emplace(name, place);
    }
  }
  std::vector<std::int32_t> groups;
  groups.reserve(by_name.size());
  for (const auto& [name, place] : by_name) groups.push_back(place);
  return groups;
}

}  // namespace

Periodicity find_periodicity(const mesh::Mesh& mesh, const std::vector<std::string>& asked) {
  Collector collector;
  for (const std::string& text : asked) add(collector, pair_asked(mesh, text));
  add_linked_pairs(mesh, collector);

  std::vector<std::int32_t> named = groups_named_periodic(mesh);
  const auto paired = [&](std::int32_t group) {
    return std::ranges::any_of(collector.pairs,
                               [&](const PeriodicPair& pair) { return pair.source == group || pair.copy == group; });
  };
  // Names that differ least go first, for the sides of a square could be paired in any way.
  std::multimap<std::ptrdiff_t, std::array<std::int32_t, 2>> couples;
  for (auto a = named.begin(); a != named.end(); ++a) {
    for (auto b = a + 1; b != named.end(); ++b) {
      const std::string& name = mesh.groups[*a].name;
      couples.insert({name.begin() - std::ranges::mismatch(name, mesh.groups[*b].name).in1, {*a, *b}});
    }
  }
  for (const auto& couple : couples) {
    const auto& groups = couple.second;
    if (paired(groups[0]) || paired(groups[1])) continue;
    const std::optional<PeriodicPair> pair = match_groups(mesh, groups[0], groups[1]);
    const auto stem = [&](int i) {
      return mesh.groups[groups[i]].name.substr(0, mesh.groups[groups[i]].name.size() - 1);
    };
    if (pair && (named.size() == 2 || stem(0) == stem(1) || motion_of(pair->map).angle == 0)) add(collector, *pair);
  }
  std::erase_if(named, paired);
  return {std::move(collector.pairs), named};
}

std::optional<PeriodicPair> find_baffles(const mesh::Mesh& mesh) {
  const FaceSet all = gather_faces(mesh, [](const mesh::Element&) { return true; });
  PeriodicPair sides{.is_baffle = true};
  for (const Index face : all.faces) {
    const std::optional<FacePair> twins = image_of(mesh, face, {}, all, twin_reach);
    if (twins && twins->copy > face) sides.faces.push_back(*twins);
  }
  return sides.faces.empty() ? std::nullopt : std::optional(sides);
}

std::vector<PeriodicPair> periodic_sides(std::vector<PeriodicPair> pairs) {
  std::erase_if(pairs, [](const PeriodicPair& pair) { return pair.is_baffle; });
  return pairs;
}

std::vector<mesh::PeriodicLink> links_of(const mesh::Mesh& mesh, std::span<const PeriodicPair> pairs) {
  std::vector<mesh::PeriodicLink> links;
  for (const PeriodicPair& pair : pairs) {
    std::vector<std::array<Index, 2>>& nodes = links.emplace_back(mesh::PeriodicLink{pair.map, {}}).nodes;
    for (const FacePair& faces : pair.faces) {
      const std::span<const Index> source = mesh::element_at(mesh.faces, faces.source).nodes;
      const std::span<const Index> copy = mesh::element_at(mesh.faces, faces.copy).nodes;
      for (std::size_t i = 0; i < source.size(); ++i) nodes.push_back({copy[faces.corners[i]], source[i]});
    }
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  }
  return links;
}

PeriodicPair reversed(const PeriodicPair& pair) {
  PeriodicPair back{pair.copy, pair.source, inverse(pair.map), {}, pair.is_baffle};
  for (const FacePair& faces : pair.faces) {
    FacePair& turned = back.faces.emplace_back(FacePair{faces.copy, faces.source});
    for (int i = 3; i >= 0; --i) turned.corners[faces.corners[i]] = i;  // unused corners are 0, and are overwritten
  }
  return back;
}

}  // namespace curvet::boundary
