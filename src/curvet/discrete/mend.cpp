#include "curvet/discrete/mend.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/cad/box_tree.hpp"

namespace curvet::discrete {
namespace {

constexpr double double_reach = 0.01;  // over a vertex's shortest edge; a nearer one on a rim is its double
constexpr std::size_t most_hole_edges = 12;
constexpr double most_hole_area = 0.05;  // of its sheet's; a larger one is an opening
constexpr double cap_cosine = -0.94;     // of a triangle's widest angle: 160 degrees
constexpr double no_height = 1e-4;       // over a triangle's length
constexpr int most_flip_rounds = 6;

bool is_open(const Topology& topology, std::int32_t edge) { return topology.edge_faces.of(edge).size() == 1; }

/// Replace each vertex by its root, and drop the faces that then collapse or repeat.
void merge_vertices(Facets& facets, DisjointSets& sets) {
  std::vector<std::pair<std::array<std::int32_t, 4>, std::size_t>> keys;
  for (Facet& face : facets.faces) {
    const Facet old = face;
    face.count = 0;
    for (int i = 0; i < old.count; ++i) {
      if (sets.root(old.corner(i)) != sets.root(old.corner(i + 1)))
        face.storage[face.count++] = sets.root(old.corner(i));
    }
    std::array<std::int32_t, 4> key{-1, -2, -3, -4};
    std::ranges::copy(face.corners(), key.begin());
    std::ranges::sort(key);
    if (face.count != old.count) face.first_node = -1;
    if (face.count < 3 || std::ranges::adjacent_find(key) != key.end()) face.count = 0;
    keys.emplace_back(key, keys.size());
  }
  std::ranges::sort(keys);
  for (std::size_t i = 1; i < keys.size(); ++i) {
    if (keys[i].first == keys[i - 1].first) facets.faces[keys[i].second].count = 0;
  }
  std::erase_if(facets.faces, [](const Facet& face) { return face.count == 0; });
}

void collapse_short_edges(Facets& facets) {
  DisjointSets sets(facets.points.size());
  for (const Facet& face : facets.faces) {
    const double longest = std::max(distance(corner_of(facets, face, 0), corner_of(facets, face, 1)),
                                    distance(corner_of(facets, face, 0), corner_of(facets, face, 2)));
    for (int i = 0; i < face.count; ++i) {
      const double length = distance(corner_of(facets, face, i), corner_of(facets, face, i + 1));
      if (length <= std::min(4 * facets.noise[face.corner(i)], double_reach * longest))
        sets.join(face.corner(i), face.corner(i + 1));
    }
  }
  merge_vertices(facets, sets);
}

/// Returns whether any were joined.
bool join_doubles(Facets& facets, const Topology& topology) {
  std::vector<double> shortest(facets.points.size(), Box::far);
  std::vector<bool> on_rim(facets.points.size());
  for (std::int32_t edge = 0; edge < topology.edges.size(); ++edge) {
    const auto [a, b, none] = topology.edges.corners[edge];
    for (const std::int32_t vertex : {a, b}) {
      shortest[vertex] = std::min(shortest[vertex], distance(facets.points[a], facets.points[b]));
      if (is_open(topology, edge)) on_rim[vertex] = true;
    }
  }
  std::vector<std::int32_t> vertices;
  std::vector<Box> boxes;
  for (std::int32_t vertex = 0; vertex < std::ssize(on_rim); ++vertex) {
    if (!on_rim[vertex]) continue;
    vertices.push_back(vertex);
    boxes.push_back({facets.points[vertex], facets.points[vertex]});
  }
  const cad::BoxTree tree(boxes);
  DisjointSets sets(facets.points.size());
  bool any = false;
  for (const std::int32_t vertex : vertices) {
    if (sets.root(vertex) != vertex) continue;
    const double reach =
        std::max(double_reach * shortest[vertex], std::min(4 * facets.noise[vertex], shortest[vertex] / 4));
    tree.search(facets.points[vertex], reach, [&](std::int32_t item) {
      if (distance(facets.points[vertex], facets.points[vertices[item]]) < shortest[vertices[item]] / 4)
        any = sets.join(vertex, vertices[item]) || any;
    });
  }
  if (any) merge_vertices(facets, sets);
  return any;
}

/// Cut off the sharpest corner, again and again.
std::vector<Facet> cover(const Facets& facets, std::vector<std::int32_t> loop, std::int32_t group) {
  Vec3 normal;
  for (std::size_t i = 1; i + 1 < loop.size(); ++i)
    normal +=
        cross(facets.points[loop[i]] - facets.points[loop[0]], facets.points[loop[i + 1]] - facets.points[loop[0]]);
  std::vector<Facet> faces;
  while (loop.size() >= 3) {
    const auto ear = [&](std::size_t i) {
      return Facet{{loop[i], loop[(i + 1) % loop.size()], loop[(i + loop.size() - 1) % loop.size()]}, 3, group};
    };
    const auto bluntness = [&](const Facet& face) {
      const double angle = angle_between(corner_of(facets, face, 1) - corner_of(facets, face, 0),
                                         corner_of(facets, face, 2) - corner_of(facets, face, 0));
      return std::pair(dot(area_of(facets, face), normal) < 0, angle);
    };
    std::size_t best = 0;
    for (std::size_t i = 1; i < loop.size(); ++i) best = bluntness(ear(i)) < bluntness(ear(best)) ? i : best;
    faces.push_back(ear(best));
    loop.erase(loop.begin() + static_cast<std::ptrdiff_t>(best));
  }
  return faces;
}

/// Returns whether there were any.
bool fill_holes(Facets& facets, const Topology& topology) {
  std::multimap<std::int32_t, std::pair<std::int32_t, std::int32_t>> open;  // from a vertex: the next, and the face
  std::map<std::int32_t, double> areas;                                     // of the sheets
  for (std::int32_t number = 0; number < std::ssize(facets.faces); ++number) {
    const Facet& face = facets.faces[number];
    areas[topology.sheets[number]] += norm(area_of(facets, face));
    const int ahead = topology.senses[number] > 0 ? 1 : 0;
    for (int side = 0; side < face.count; ++side) {
      if (is_open(topology, topology.edges.of(number)[side]))
        open.emplace(face.corner(side + ahead), std::pair(face.corner(side + 1 - ahead), number));
    }
  }
  const std::size_t before = facets.faces.size();
  std::vector<std::int32_t> path;
  while (!open.empty()) {
    if (path.empty() || !open.contains(path.back())) path = {open.begin()->first};
    const auto [next, face] = open.extract(open.find(path.back())).mapped();
    // Two holes may touch at a vertex, so a loop can close short of the path's start.
    const auto last = path.end() - static_cast<std::ptrdiff_t>(std::min(path.size(), most_hole_edges));
    const auto start = std::find(last, path.end(), next);
    if (start != path.end()) {
      const std::vector<Facet> faces = cover(facets, {start, path.end()}, facets.faces[face].group);
      double area = 0;
      for (const Facet& each : faces) area += norm(area_of(facets, each));
      if (area < most_hole_area * areas[topology.sheets[face]])
        facets.faces.insert(facets.faces.end(), faces.begin(), faces.end());
      path.erase(start, path.end());
    }
    path.push_back(next);
  }
  return facets.faces.size() > before;
}

/// The side of a triangle that lies across from an angle of nearly 180 degrees.
std::optional<std::int32_t> cap_side(const Facets& facets, const Facet& face) {
  for (std::int32_t side = 0; side < 3 && face.count == 3 && !face.is_given(); ++side) {
    const Vec3 apex = corner_of(facets, face, side + 2);
    if (dot(normalised(corner_of(facets, face, side) - apex), normalised(corner_of(facets, face, side + 1) - apex)) <
        cap_cosine)
      return side;
  }
  return {};
}

/// Returns whether any were flipped.
bool flip_caps(Facets& facets, const Topology& topology) {
  std::vector<bool> is_touched(facets.points.size());
  bool any = false;
  for (std::int32_t number = 0; number < std::ssize(facets.faces); ++number) {
    const Facet face = facets.faces[number];
    const std::optional<std::int32_t> side = cap_side(facets, face);
    if (!side || std::ranges::any_of(face.corners(), [&](std::int32_t vertex) { return is_touched[vertex]; })) continue;
    const std::optional<mesh::Incidence> other = across(facets, topology, {number, *side});
    if (!other || facets.faces[other->element].count != 3) continue;
    const Facet neighbour = facets.faces[other->element];
    const std::int32_t apex = face.corner(*side + 2);
    const std::int32_t far = neighbour.corner(other->local + 2);
    if (is_touched[far] || mesh::find_entity(topology.edges, std::array<Index, 2>{apex, far}) >= 0) continue;
    const std::array<Facet, 2> flipped{Facet{{face.corner(*side), far, apex}, 3, neighbour.group},
                                       Facet{{far, face.corner(*side + 1), apex}, 3, neighbour.group}};
    const auto normal_of = [&](const Facet& each) { return topology.senses[number] * area_of(facets, each); };
    double before = angle_between(topology.normals[number], topology.normals[other->element]);
    double after = angle_between(normal_of(flipped[0]), normal_of(flipped[1]));
    for (const auto& [owner, first] : {mesh::Incidence{number, *side}, *other}) {
      for (const std::int32_t local : {(first + 1) % 3, (first + 2) % 3}) {
        const std::optional<mesh::Incidence> beyond = across(facets, topology, {owner, local});
        if (!beyond) continue;
        const Facet& old = facets.faces[owner];
        const bool is_first = old.corner(local) == face.corner(*side) || old.corner(local + 1) == face.corner(*side);
        before += angle_between(topology.normals[owner], topology.normals[beyond->element]);
        after += angle_between(normal_of(flipped[is_first ? 0 : 1]), topology.normals[beyond->element]);
      }
    }
    const double length = distance(corner_of(facets, face, *side), corner_of(facets, face, *side + 1));
    const double height = width_of(facets, face, *side);
    const bool is_flat = height < std::max(no_height * length, 4 * facets.noise[apex]) &&
                         width_of(facets, neighbour, other->local) > 2 * height;
    if (!is_flat && !(after < before / 2 && before > 0.1)) continue;
    facets.faces[number] = flipped[0];
    facets.faces[other->element] = flipped[1];
    for (const std::int32_t vertex : {face.corner(0), face.corner(1), face.corner(2), far}) is_touched[vertex] = true;
    any = true;
  }
  return any;
}

}  // namespace

void mend(Facets& facets) {
  collapse_short_edges(facets);
  Topology topology = connect(facets);
  if (join_doubles(facets, topology)) topology = connect(facets);
  if (fill_holes(facets, topology)) topology = connect(facets);
  for (int round = 0; round < most_flip_rounds && flip_caps(facets, topology); ++round) topology = connect(facets);
  std::erase_if(facets.faces, [&](const Facet& face) { return area_of(facets, face) == Vec3{}; });
}

}  // namespace curvet::discrete
