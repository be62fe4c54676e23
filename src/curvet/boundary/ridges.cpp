#include "curvet/boundary/ridges.hpp"

#include <algorithm>
#include <set>

#include "curvet/base/disjoint_sets.hpp"

namespace curvet {
namespace {

constexpr double loose_fit = 0.15;  // how far a mesh edge's ends may lie from a sharp CAD edge, over its length
constexpr double tight_fit = 1e-3;  // the same for a smooth one, beyond their distance from the faces

/// One edge of the skin, and the two faces that tell most about it.
struct Hinge {
  std::array<std::int32_t, 2> vertices;
  std::array<Use, 2> uses;
  Vec3 middle;
  Vec3 chord;
  bool divides = false;  ///< Groups or roles differ there, or it has not just two faces.
};

Role role_of(const Survey& survey, const Use& use) { return survey.roles.of_faces[use.element]; }

std::int32_t entity_of(const Survey& survey, const Use& use) {
  return role_of(survey, use) == Role::cad ? survey.placement.seats[use.element].foot.entity : -1;
}

std::optional<Hinge> hinge_at(const Survey& survey, std::int32_t edge) {
  const Skin& skin = survey.skin;
  std::optional<Hinge> hinge;
  int count = 0;
  for (const Use& use : skin.edge_uses.of(edge)) {
    if (role_of(survey, use) == Role::held) return {};
    if (role_of(survey, use) == Role::free) continue;
    if (!hinge) {
      const auto [a, b, none] = skin.edges.corners[edge];
      hinge = {{a, b}, {use, use}, 0.5 * (skin.points[a] + skin.points[b]), skin.points[b] - skin.points[a]};
    }
    Use& first = hinge->uses[0];
    Use& second = hinge->uses[1];
    const auto across = [&](const Use& other) {
      return norm(cross(skin.faces[first.element].normal, skin.faces[other.element].normal));
    };
    if (++count <= 2 || (role_of(survey, use) <= role_of(survey, second) && across(use) > across(second))) second = use;
    if (role_of(survey, second) < role_of(survey, first)) std::swap(first, second);
  }
  if (!hinge) return {};
  const auto [first, second] = hinge->uses;
  hinge->divides = count != 2 || skin.faces[first.element].group != skin.faces[second.element].group ||
                   role_of(survey, first) != role_of(survey, second) ||
                   survey.roles.plane_of[first.element] != survey.roles.plane_of[second.element];
  return hinge;
}

/// The place nearest to `point` on whatever lies under a face, with a normal on the side of the face's own.
Touch side_at(const Survey& survey, const Use& use, const Vec3& point) {
  if (role_of(survey, use) != Role::cad) {
    const SkinFace& face = survey.skin.faces[use.element];
    return {{}, point, face.normal};
  }
  const Seat& seat = survey.placement.seats[use.element];
  Touch touch = descend(survey.model, seat.foot, point);
  const std::int8_t facing = survey.placement.facing[seat.foot.entity];
  if (facing != 0 ? facing < 0 : seat.cosine < 0) touch.direction = -touch.direction;
  return touch;
}

double fold_at(const Survey& survey, const Hinge& hinge, const Vec3& point) {
  return angle_between(
      side_at(survey, hinge.uses[0], point).direction,
      winding(survey.skin, hinge.uses[0], hinge.uses[1]) * side_at(survey, hinge.uses[1], point).direction);
}

/// The CAD edge near a point that best holds both ends, runs along the hinge, and lies on the CAD on either side.
std::optional<Strand> follow_near(const Survey& survey, const Hinge& hinge, const Vec3& point) {
  const double length = norm(hinge.chord);
  const auto& touches = survey.placement.touches;
  const double noise = 2 * std::max(touches[hinge.vertices[0]][0].distance, touches[hinge.vertices[1]][0].distance);
  const double reach = 0.6 * length + noise + 0.5 * distance(point, hinge.middle);
  std::optional<Touch> best;
  double least = Box::far;
  for (const Touch& touch : touches_near(survey.model, point, {1, reach, 0.4 * length})) {
    const double cosine = std::abs(dot(touch.direction, hinge.chord)) / length;
    if (cosine < 0.7) continue;
    double off_ends = 0;
    double off_faces = 0;
    for (int i = 0; i < 2; ++i) {
      const Touch end = descend(survey.model, touch.foot, survey.skin.points[hinge.vertices[i]]);
      off_ends = std::max(off_ends, end.distance / length);
      off_faces = std::max(off_faces, side_at(survey, hinge.uses[i], touch.point).distance / length);
    }
    if (off_faces > loose_fit && off_ends > tight_fit) continue;  // a sloppy edge may stand off its own faces
    const double unfitness = std::log10(std::min(off_ends, loose_fit) + 1e-5) + std::log10(off_faces + 1e-4) +
                             2.5 * (1 - cosine) + 2 * touch.distance / length;
    if (unfitness < least) {
      least = unfitness;
      best = touch;
    }
  }
  if (!best) return {};
  Strand strand = make_strand(survey, hinge.vertices, best->foot);
  if (std::max(strand.ends[0].distance, strand.ends[1].distance) > loose_fit * length + noise) return {};
  return strand;
}

bool fits_tightly(const Survey& survey, const Hinge& hinge, const Strand& strand) {
  return std::ranges::all_of(hinge.vertices, [&](std::int32_t vertex) {
    const std::vector<Touch>& touches = survey.placement.touches[vertex];
    return strand.end_at(vertex).distance <= tight_fit * norm(hinge.chord) + 2 * touches[0].distance;
  });
}

/// Inside a sharp nose, the nearest points to an edge's middle are on the flanks. The tip is nearest only from outside.
std::optional<Strand> follow(const Survey& survey, const Hinge& hinge) {
  std::optional<Strand> strand = follow_near(survey, hinge, hinge.middle);
  if (strand || !hinge.divides) return strand;
  for (const Use& use : hinge.uses) {
    for (const double way : {-1.2, 1.2}) {
      const Vec3 outside = hinge.middle + way * norm(hinge.chord) * survey.skin.faces[use.element].normal;
      strand = follow_near(survey, hinge, outside);
      if (strand && fits_tightly(survey, hinge, *strand)) return strand;
    }
  }
  return {};
}

/// Whether the surface goes on across the strand with the same normal and curvature.
bool is_seam(const Survey& survey, const Hinge& hinge, const Touch& middle, double fold) {
  if (fold > 0.1 * degrees) return false;
  std::array<Vec3, 2> curvatures;
  for (int i = 0; i < 2; ++i) {
    const Touch side = side_at(survey, hinge.uses[i], middle.point);
    curvatures[i] = curvature_at(survey.model, side.foot, cross(side.direction, middle.direction));
  }
  return !curvatures_differ(survey, curvatures[0], curvatures[1]);
}

bool is_crossing(const Survey& survey, const Hinge& hinge) {
  if (role_of(survey, hinge.uses[1]) == Role::bare) return false;
  for (const std::int32_t vertex : hinge.vertices) {
    const Vec3& point = survey.skin.points[vertex];
    if (std::sin(fold_at(survey, hinge, point)) < std::sin(sharp_angle)) return false;
    for (const Use& use : hinge.uses) {
      if (side_at(survey, use, point).distance > 0.02 * norm(hinge.chord)) return false;
    }
  }
  return true;
}

bool lists(const Survey& survey, const std::vector<int>& numbers, const Strand& strand) {
  return std::ranges::count(numbers, survey.model.entities[strand.middle.entity].number) > 0;
}

std::optional<Ridge> ridge_at(const Survey& survey, const Hinge& hinge) {
  const std::int32_t first = entity_of(survey, hinge.uses[0]);
  const std::int32_t second = entity_of(survey, hinge.uses[1]);
  const auto on_border = [&](std::int32_t vertex) {
    return std::ranges::any_of(survey.placement.touches[vertex], &Touch::stopped);
  };
  if (!hinge.divides && first == second && (first < 0 || !std::ranges::all_of(hinge.vertices, on_border))) return {};

  Ridge ridge{Ridge::border, false, {hinge.uses[0].element, hinge.uses[1].element}};
  std::optional<Ridge> otherwise = hinge.divides ? std::optional(ridge) : std::nullopt;
  if (listed_together(survey.model, survey.options.joined, first, second)) return otherwise;
  const std::optional<Strand> strand = first >= 0 ? follow(survey, hinge) : std::nullopt;
  if (!strand) {
    if ((first == second && first >= 0) || !is_crossing(survey, hinge)) return otherwise;
    ridge.kind = Ridge::crossing;
    return ridge;
  }
  if (lists(survey, survey.options.dropped_edges, *strand)) return otherwise;

  const Touch middle = touch_at(survey.model, strand->middle);
  const double fold = fold_at(survey, hinge, middle.point);
  const bool asked = lists(survey, survey.options.kept_edges, *strand) ||
                     listed_together(survey.model, survey.options.parted, first, second);
  const bool tight = fits_tightly(survey, hinge, *strand);
  if (!tight && role_of(survey, hinge.uses[1]) == Role::plane && is_crossing(survey, hinge)) {
    ridge.kind = Ridge::crossing;
    return ridge;
  }
  ridge.optional = !hinge.divides && !asked && fold < sharp_angle;
  if (!tight && first == second && fold < sharp_angle) return otherwise;
  if (ridge.optional && (!tight || is_seam(survey, hinge, middle, fold))) return {};
  ridge.kind = Ridge::strand;
  ridge.along = *strand;
  return ridge;
}

/// Whether two strands would pinch the face between them shut, or open it flat.
bool spoil_face(const Skin& skin, std::int32_t vertex, const Strand& first, const Strand& second) {
  const auto chord = [&](const Strand& strand) {
    return normalised(skin.points[strand.vertices[0] + strand.vertices[1] - vertex] - skin.points[vertex]);
  };
  const Vec3 straight = cross(chord(first), chord(second));
  const Vec3 curved = cross(first.end_at(vertex).direction, second.end_at(vertex).direction);
  return dot(curved, straight) < 0.4 * dot(straight, straight);
}

/// Drop each chain of optional strands that spoils a face, or that ends in the open.
void give_way(const Skin& skin, Ridges& ridges) {
  DisjointSets chains(skin.edges.size());
  std::vector<std::int32_t> spoilers;
  for (const auto& [vertex, edges] : ridges_at_vertices(skin, ridges)) {
    if (edges.size() == 1) spoilers.push_back(edges[0]);
    if (edges.size() == 2 && ridges[edges[0]].optional && ridges[edges[1]].optional) chains.join(edges[0], edges[1]);
    for (const Use& use : skin.vertex_uses.of(vertex)) {
      const std::span<const std::int32_t> own = skin.edges.of(use.element);
      const auto after = ridges.find(own[use.local]);
      const auto before = ridges.find(own[(use.local + own.size() - 1) % own.size()]);
      if (after == ridges.end() || before == ridges.end()) continue;
      if (after->second.kind != Ridge::strand || before->second.kind != Ridge::strand) continue;
      if (spoil_face(skin, vertex, after->second.along, before->second.along)) {
        spoilers.insert(spoilers.end(), {after->first, before->first});
      }
    }
  }
  std::set<std::int32_t> dropped;
  for (const std::int32_t edge : spoilers) dropped.insert(chains.root(edge));
  std::erase_if(ridges,
                [&](const auto& entry) { return entry.second.optional && dropped.contains(chains.root(entry.first)); });
}

}  // namespace

Ridges find_ridges(const Survey& survey) {
  Ridges ridges;
  for (std::int32_t edge = 0; edge < survey.skin.edges.size(); ++edge) {
    const std::optional<Hinge> hinge = hinge_at(survey, edge);
    if (!hinge) continue;
    if (std::optional<Ridge> ridge = ridge_at(survey, *hinge)) ridges.emplace(edge, std::move(*ridge));
  }
  give_way(survey.skin, ridges);
  return ridges;
}

std::map<std::int32_t, std::vector<std::int32_t>> ridges_at_vertices(const Skin& skin, const Ridges& ridges) {
  std::map<std::int32_t, std::vector<std::int32_t>> edges;
  for (const auto& [edge, ridge] : ridges) {
    if (ridge.kind == Ridge::border) continue;
    for (int i = 0; i < 2; ++i) edges[skin.edges.corners[edge][i]].push_back(edge);
  }
  return edges;
}

}  // namespace curvet
