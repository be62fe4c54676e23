#include "curvet/boundary/supports.hpp"

#include <algorithm>

#include "curvet/base/disjoint_sets.hpp"
#include "curvet/boundary/ridges.hpp"

namespace curvet {
namespace {

struct Builder {
  const Survey& survey;
  Boundary& boundary;
  Ridges ridges;                                             ///< In 3D.
  std::map<std::int32_t, std::vector<std::int32_t>> ending;  ///< The ridges at each vertex.
  std::vector<Strand> lines;                                 ///< In 2D: for each face on the CAD.
  std::vector<bool> stays;                                   ///< For each vertex: it is a corner.
};

Role role_of(const Builder& builder, const Use& use) { return builder.survey.roles.of_faces[use.element]; }

bool slides(Role role) { return role == Role::cad || role == Role::plane; }

bool any_face(const Builder& builder, std::span<const Use> uses, Role role) {
  return std::ranges::any_of(uses, [&](const Use& use) { return role_of(builder, use) == role; });
}

Vec3 in_mesh(const Boundary& boundary, const Vec3& point) { return boundary.cad_scale * point + boundary.cad_shift; }

void tidy_set(std::vector<std::int32_t>& members) {
  std::ranges::sort(members);
  members.erase(std::unique(members.begin(), members.end()), members.end());
}

void mark_corners_3d(Builder& builder) {
  const Skin& skin = builder.survey.skin;
  for (const auto& [edge, ridge] : builder.ridges) {
    if (ridge.kind != Ridge::border) continue;
    builder.stays[skin.edges.corners[edge][0]] = builder.stays[skin.edges.corners[edge][1]] = true;
  }
  for (const auto& [vertex, edges] : builder.ending) {
    const Ridge& first = builder.ridges.at(edges.front());
    const Ridge& last = builder.ridges.at(edges.back());
    if (edges.size() != 2 || first.kind != last.kind ||
        (first.kind == Ridge::strand && meet_at_corner(builder.survey, vertex, first.along, last.along))) {
      builder.stays[vertex] = true;
    }
  }
}

void mark_corners_2d(Builder& builder) {
  const Survey& survey = builder.survey;
  builder.lines.resize(survey.skin.faces.size());
  for (std::size_t f = 0; f < survey.skin.faces.size(); ++f) {
    if (survey.roles.of_faces[f] != Role::cad) continue;
    const auto& corners = survey.skin.faces[f].storage;
    builder.lines[f] = make_strand(survey, {corners[0], corners[1]}, survey.placement.seats[f].foot);
  }
  for (std::int32_t vertex = 0; vertex < std::ssize(survey.skin.points); ++vertex) {
    std::vector<std::int32_t> faces;
    for (const Use& use : survey.skin.vertex_uses.of(vertex)) {
      if (role_of(builder, use) != Role::free) faces.push_back(use.element);
    }
    if (faces.empty()) continue;
    const std::int32_t a = faces.front();
    const std::int32_t b = faces.back();
    const Roles& roles = survey.roles;
    builder.stays[vertex] =
        faces.size() != 2 || survey.skin.faces[a].group != survey.skin.faces[b].group ||
        roles.of_faces[a] != roles.of_faces[b] || roles.plane_of[a] != roles.plane_of[b] ||
        (roles.of_faces[a] == Role::cad && meet_at_corner(survey, vertex, builder.lines[a], builder.lines[b]));
  }
}

/// The faces at a hinge share a surface unless a wire, or in 2D a corner, runs between them.
DisjointSets join_faces(const Builder& builder) {
  const Skin& skin = builder.survey.skin;
  DisjointSets sets(skin.faces.size());
  for (std::int32_t hinge = 0; hinge < skin.hinge_count(); ++hinge) {
    const auto ridge = builder.ridges.find(hinge);
    const bool cut = skin.dimension == 2 ? builder.stays[hinge]
                                         : ridge != builder.ridges.end() && ridge->second.kind != Ridge::border;
    if (cut || any_face(builder, skin.hinges().of(hinge), Role::held)) continue;
    std::int32_t first = -1;
    for (const Use& use : skin.hinges().of(hinge)) {
      if (role_of(builder, use) != Role::cad) continue;
      if (first < 0) first = use.element;
      sets.join(first, use.element);
    }
  }
  return sets;
}

void build_surfaces(Builder& builder) {
  const Survey& survey = builder.survey;
  Boundary& boundary = builder.boundary;
  DisjointSets sets = join_faces(builder);
  for (const Plane& plane : survey.roles.planes) boundary.surfaces.push_back({{}, plane});
  boundary.spare.assign(survey.model.entities.size(), true);
  for (std::int32_t f = 0; f < std::ssize(survey.skin.faces); ++f) {
    const Role role = survey.roles.of_faces[f];
    Anchor anchor{slides(role)         ? SupportKind::surface
                  : role == Role::free ? SupportKind::free
                                       : SupportKind::still,
                  survey.roles.plane_of[f]};
    if (!survey.roles.lacks_cad[f]) {
      anchor.foot = survey.placement.seats[f].foot;
      boundary.spare[anchor.foot.entity] = false;
    }
    if (role == Role::cad) {
      const bool first = sets.root(f) == f;
      if (first) boundary.surfaces.emplace_back();
      anchor.support = first ? std::ssize(boundary.surfaces) - 1 : boundary.face_anchors[sets.root(f)].support;
      boundary.surfaces[anchor.support].entities.push_back(anchor.foot.entity);
    }
    boundary.face_anchors.push_back(anchor);
  }
  // A CAD face may lie under a surface's vertices only, and under the faces of another.
  for (std::int32_t vertex = 0; vertex < std::ssize(survey.skin.points); ++vertex) {
    const Use use = survey.skin.vertex_uses.of(vertex)[0];
    if (builder.stays[vertex] || builder.ending.contains(vertex) || role_of(builder, use) != Role::cad) continue;
    const std::vector<Touch>& touches = survey.placement.touches[vertex];
    if (touches.size() > 1) continue;
    boundary.surfaces[boundary.face_anchors[use.element].support].entities.push_back(touches[0].foot.entity);
  }
  for (Surface& surface : boundary.surfaces) tidy_set(surface.entities);
}

/// The anchor for `point`, which is on all these faces: theirs that gets nearest to it, those on the CAD first.
Anchor anchor_among(const Builder& builder, std::span<const Use> uses, const Vec3& point) {
  if (any_face(builder, uses, Role::held)) return {SupportKind::still};
  const Role wanted = any_face(builder, uses, Role::cad) ? Role::cad : Role::plane;
  if (wanted != Role::cad && any_face(builder, uses, Role::bare)) return {SupportKind::still};
  const Vec3 place = in_mesh(builder.boundary, point);
  Anchor best;
  double least = Box::far;
  for (const Use& use : uses) {
    if (role_of(builder, use) != wanted) continue;
    Anchor anchor = builder.boundary.face_anchors[use.element];
    const double gap = distance(project(builder.boundary, builder.survey.model, anchor, place), place);
    if (gap < 0.99 * least) {
      least = gap;
      best = anchor;
    }
    if (gap < 1e-3 * builder.boundary.cad_scale * builder.survey.skin.faces[use.element].size) break;
  }
  return best;
}

void build_wires(Builder& builder) {
  const Skin& skin = builder.survey.skin;
  Boundary& boundary = builder.boundary;
  DisjointSets chains(skin.edges.size());
  for (const auto& [vertex, edges] : builder.ending) {
    if (!builder.stays[vertex]) chains.join(edges[0], edges[1]);
  }
  for (std::int32_t edge = 0; edge < skin.edges.size(); ++edge) {
    const auto found = builder.ridges.find(edge);
    if (found == builder.ridges.end() || found->second.kind == Ridge::border) {
      const Vec3 middle = 0.5 * (skin.points[skin.edges.corners[edge][0]] + skin.points[skin.edges.corners[edge][1]]);
      boundary.edge_anchors.push_back(anchor_among(builder, skin.edge_uses.of(edge), middle));
      continue;
    }
    const Ridge& ridge = found->second;
    const bool first = chains.root(edge) == edge;
    if (first) boundary.wires.emplace_back();
    Anchor anchor{SupportKind::wire, static_cast<std::int32_t>(boundary.wires.size()) - 1, ridge.along.middle};
    if (!first) anchor.support = boundary.edge_anchors[chains.root(edge)].support;
    Wire& wire = boundary.wires[anchor.support];
    if (ridge.kind == Ridge::crossing) {
      std::array sides{boundary.face_anchors[ridge.faces[0]], boundary.face_anchors[ridge.faces[1]]};
      if (sides[0].support > sides[1].support) std::swap(sides[0], sides[1]);
      wire.crossing = {sides[0].support, sides[1].support};
      anchor.foot = sides[0].foot;
      anchor.second = sides[1].foot;
    }
    wire.entities.insert(wire.entities.end(), ridge.along.entities.begin(), ridge.along.entities.end());
    boundary.edge_anchors.push_back(anchor);
  }
  for (Wire& wire : boundary.wires) tidy_set(wire.entities);
}

/// The CAD's own corner if there is one. Otherwise the point near the vertex that all its supports share.
Vec3 corner_at(const Builder& builder, std::int32_t vertex) {
  const Survey& survey = builder.survey;
  std::vector<const Strand*> strands;
  std::vector<Anchor> anchors;
  const auto ridges = builder.ending.find(vertex);
  for (const Use& use : survey.skin.vertex_uses.of(vertex)) {
    const Role role = role_of(builder, use);
    if (role == Role::cad && survey.skin.dimension == 2) strands.push_back(&builder.lines[use.element]);
    if (!slides(role) || (role == Role::cad && ridges != builder.ending.end())) continue;
    anchors.insert(role == Role::cad ? anchors.end() : anchors.begin(), builder.boundary.face_anchors[use.element]);
  }
  if (ridges != builder.ending.end()) {
    for (const std::int32_t edge : ridges->second) {
      if (builder.ridges.at(edge).kind == Ridge::strand) strands.push_back(&builder.ridges.at(edge).along);
      anchors.push_back(builder.boundary.edge_anchors[edge]);
    }
  }
  if (const std::optional<Vec3> corner = cad_corner_at(survey, vertex, strands)) {
    return in_mesh(builder.boundary, *corner);
  }
  const Vec3 start = in_mesh(builder.boundary, survey.skin.points[vertex]);
  Vec3 point = start;
  Vec3 after_one_round;
  for (int round = 0; round < 50; ++round) {
    const Vec3 before = point;
    for (Anchor& anchor : anchors) point = project(builder.boundary, survey.model, anchor, point);
    if (round == 0) after_one_round = point;
    if (distance(before, point) <= 1e-14 * builder.boundary.cad_scale * survey.skin.diagonal) break;
  }
  // Supports that are nearly tangent meet far away, or nowhere.
  return distance(point, start) <= 5 * distance(after_one_round, start) ? point : after_one_round;
}

/// The vertices that stand for the model's tips.
std::map<std::int32_t, Vec3> find_tips(const Survey& survey) {
  std::map<std::int32_t, Vec3> tips;
  if (survey.skin.dimension == 2 || survey.model.tips.empty()) return tips;
  std::vector<std::int32_t> on_borders;
  for (std::int32_t vertex = 0; vertex < std::ssize(survey.skin.points); ++vertex) {
    if (std::ranges::any_of(survey.placement.touches[vertex], &Touch::stopped)) on_borders.push_back(vertex);
  }
  for (const Vec3& tip : survey.model.tips) {
    const auto gap = [&](std::int32_t vertex) { return distance(survey.skin.points[vertex], tip); };
    const auto nearest = std::ranges::min_element(on_borders, {}, gap);
    if (nearest != on_borders.end() && gap(*nearest) < 0.05 * survey.skin.sizes[*nearest]) tips[*nearest] = tip;
  }
  return tips;
}

void anchor_vertices(Builder& builder) {
  const Survey& survey = builder.survey;
  Boundary& boundary = builder.boundary;
  const std::map<std::int32_t, Vec3> tips = find_tips(survey);
  for (std::int32_t vertex = 0; vertex < std::ssize(survey.skin.points); ++vertex) {
    const std::span<const Use> uses = survey.skin.vertex_uses.of(vertex);
    Anchor anchor = anchor_among(builder, uses, survey.skin.points[vertex]);
    const auto ridges = builder.ending.find(vertex);
    const auto elsewhere = [&](const Use& use) {
      return role_of(builder, use) != Role::free && boundary.face_anchors[use.element].support != anchor.support;
    };
    const bool pinched = ridges == builder.ending.end() && std::ranges::any_of(uses, elsewhere);
    const auto tip = ridges == builder.ending.end() ? tips.find(vertex) : tips.end();
    if (anchor.kind == SupportKind::surface && (builder.stays[vertex] || pinched || tip != tips.end())) {
      anchor = {SupportKind::corner, static_cast<std::int32_t>(boundary.corners.size())};
      boundary.corners.push_back(tip != tips.end() ? in_mesh(boundary, tip->second) : corner_at(builder, vertex));
    } else if (anchor.kind == SupportKind::surface && ridges != builder.ending.end()) {
      anchor = boundary.edge_anchors[ridges->second[0]];
      const Ridge& ridge = builder.ridges.at(ridges->second[0]);
      if (ridge.kind == Ridge::strand) anchor.foot = ridge.along.end_at(vertex).foot;
      project(boundary, survey.model, anchor, in_mesh(boundary, survey.skin.points[vertex]));
    }
    boundary.vertex_anchors.push_back(anchor);
  }
}

}  // namespace

void build_supports(const Survey& survey, Boundary& boundary) {
  Builder builder{survey, boundary, {}, {}, {}, std::vector<bool>(survey.skin.points.size())};
  if (survey.skin.dimension == 3) {
    builder.ridges = find_ridges(survey);
    builder.ending = ridges_at_vertices(survey.skin, builder.ridges);
    mark_corners_3d(builder);
  } else {
    mark_corners_2d(builder);
  }
  build_surfaces(builder);
  build_wires(builder);
  anchor_vertices(builder);
}

}  // namespace curvet
