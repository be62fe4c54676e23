#include "curvet/discrete/surface.hpp"

#include <algorithm>
#include <utility>

#include "curvet/base/disjoint_sets.hpp"

namespace curvet::discrete {
namespace {

constexpr std::size_t enough_vertices = 18;  // two rings of regular triangles; one more than a fit has terms
constexpr int most_rings = 4;
constexpr std::size_t most_valence =
    24;                              // of a vertex whose faces join another's stencil, so that the work stays linear
constexpr double least_slope = 0.2;  // of a fit's level along its axis, near its vertex: a turn of about 80 degrees

template <class Visit>
void for_each_in_fan(const Surface& surface, const mesh::Incidence& corner, const Visit& visit) {
  for (const mesh::Incidence& each :
       surface.topology.vertex_faces.of(surface.facets.faces[corner.element].corner(corner.local))) {
    if (fan_at(surface, each) == fan_at(surface, corner)) visit(each);
  }
}

/// Ring after ring of vertices, as far as the faces look the same way.
Stencil gather(const Surface& surface, const mesh::Incidence& corner) {
  const Facets& facets = surface.facets;
  const std::int32_t centre = facets.faces[corner.element].corner(corner.local);
  Stencil stencil{facets.points[centre], {}, {}, 0, facets.noise[centre]};
  for_each_in_fan(surface, corner, [&](const mesh::Incidence& each) {
    stencil.normal += surface.topology.senses[each.element] * area_of(facets, facets.faces[each.element]);
  });
  stencil.normal = normalised(stencil.normal);
  std::vector<std::int32_t> vertices{centre};
  std::vector<mesh::Incidence> ring{corner};
  for (int count = 0; count < most_rings && (count < 2 || stencil.offsets.size() < enough_vertices); ++count) {
    for (const mesh::Incidence& inner : std::exchange(ring, {})) {
      const std::int32_t through = facets.faces[inner.element].corner(inner.local);
      if (count > 0 && (surface.tips[through] || surface.topology.vertex_faces.of(through).size() > most_valence))
        continue;
      for_each_in_fan(surface, inner, [&](const mesh::Incidence& each) {
        if (count > 0 && dot(surface.topology.normals[each.element], stencil.normal) < 0) return;
        const Facet& face = facets.faces[each.element];
        for (std::int32_t i = 0; i < face.count && vertices.size() < most_valence * most_valence; ++i) {
          if (std::ranges::find(vertices, face.corner(i)) != vertices.end()) continue;
          vertices.push_back(face.corner(i));
          ring.push_back({each.element, i});
          stencil.offsets.push_back(corner_of(facets, face, i) - stencil.origin);
          stencil.noise = std::max(stencil.noise, facets.noise[face.corner(i)]);
        }
      });
    }
    if (count == 0) stencil.near = stencil.offsets.size();
  }
  return stencil;
}

/// Whether a fit stays one sheet, close to its faces.
bool is_sound(const Stencil& stencil, double lift, const LocalFit& fit) {
  return std::ranges::all_of(std::span(stencil.offsets).first(stencil.near), [&](const Vec3& offset) {
    Level level;
    add_level(fit, stencil.origin + 0.5 * offset, 1, level);
    Level at_end;
    add_level(fit, stencil.origin + offset, 1, at_end);
    const double allowed = lift + 4 * stencil.noise + 1e-9 * norm(offset);
    return dot(at_end.gradient, normalised(fit.axes[2])) > least_slope &&
           std::abs(level.value) <= allowed * norm(level.gradient) &&
           std::abs(at_end.value) <= allowed * norm(at_end.gradient);
  });
}

std::optional<LocalFit> make_fit(const Surface& surface, const mesh::Incidence& corner) {
  const std::int32_t vertex = surface.facets.faces[corner.element].corner(corner.local);
  if (surface.tips[vertex]) return {};
  const Stencil stencil = gather(surface, corner);
  for (const bool plain : {false, true}) {
    const LocalFit fit = fit_locally(stencil, plain);
    if (is_sound(stencil, surface.lifts[vertex], fit)) return fit;
  }
  return {};
}

/// An arc rises an eighth of its length times its turn. The bound is four times that.
void find_lifts(Surface& surface) {
  const Facets& facets = surface.facets;
  const Topology& topology = surface.topology;
  surface.lifts.assign(facets.points.size(), 0);
  for (std::int32_t number = 0; number < std::ssize(facets.faces); ++number) {
    const Facet& face = facets.faces[number];
    double lift = 0;
    for (std::int32_t side = 0; side < face.count; ++side) {
      const std::optional<mesh::Incidence> other = across(facets, topology, {number, side});
      if (!other || joint_at(surface, *other) == Joint::sharp) continue;
      const double width =
          std::max(width_of(facets, face, side), width_of(facets, facets.faces[other->element], other->local));
      lift = std::max(lift, width * distance(topology.normals[number], topology.normals[other->element]) / 2);
    }
    if (face.count == 4)
      lift += std::abs(dot(corner_of(facets, face, 1) - corner_of(facets, face, 0), topology.normals[number]));
    for (const std::int32_t vertex : face.corners()) surface.lifts[vertex] = std::max(surface.lifts[vertex], lift);
  }
}

}  // namespace

void make_fans(Surface& surface) {
  const std::vector<Facet>& faces = surface.facets.faces;
  DisjointSets sets(4 * faces.size());
  for (std::int32_t edge = 0; edge < surface.topology.edges.size(); ++edge) {
    if (surface.joints[edge] == Joint::sharp) continue;
    const mesh::Incidence a = surface.topology.edge_faces.of(edge)[0];
    const mesh::Incidence b = surface.topology.edge_faces.of(edge)[1];
    for (const int i : {a.local, (a.local + 1) % faces[a.element].count}) {
      const int j = faces[b.element].corner(b.local) == faces[a.element].corner(i)
                        ? b.local
                        : (b.local + 1) % faces[b.element].count;
      sets.join(4 * a.element + i, 4 * b.element + j);
    }
  }
  surface.fans.resize(4 * faces.size());
  for (std::int32_t corner = 0; corner < std::ssize(surface.fans); ++corner) surface.fans[corner] = sets.root(corner);
  find_lifts(surface);
  surface.fit_of.assign(surface.fans.size(), -1);
  surface.fits.clear();
}

const std::optional<LocalFit>& fit_at(const Surface& surface, mesh::Incidence corner) {
  std::int32_t& place = surface.fit_of[fan_at(surface, corner)];
  if (place < 0) {
    place = static_cast<std::int32_t>(surface.fits.size());
    surface.fits.push_back(make_fit(surface, corner));
  }
  return surface.fits[place];
}

double lift_of(const Surface& surface, const Facet& face) {
  return surface
      .lifts[std::ranges::max(face.corners(), {}, [&](std::int32_t vertex) { return surface.lifts[vertex]; })];
}

Vec3 given_normal(const Surface& surface, std::int32_t face, double u, double v) {
  const cad::Jet jet = jet_of(given_shape(surface, face), u, v);
  return surface.topology.senses[face] * normalised(cross(jet.du, jet.dv));
}

const Polynomial& given_shape(const Surface& surface, std::int32_t face) {
  Polynomial& shape = surface.shapes[face];
  const Facet& facet = surface.facets.faces[face];
  if (shape.degree == 0)
    shape =
        interpolate(facet.shape(), surface.facets.degree, std::span(surface.facets.nodes).subspan(facet.first_node));
  return shape;
}

}  // namespace curvet::discrete
