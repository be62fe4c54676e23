#include "curvet/boundary/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <set>
#include <utility>

#include "curvet/boundary/common/boundary_mesh.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::boundary {
namespace {

std::vector<int> numbers_of(const cad::Model& model, const std::vector<std::int32_t>& entities) {
  std::set<int> numbers;
  for (const std::int32_t entity : entities) numbers.insert(model.entities[entity].number);
  numbers.erase(0);
  return {numbers.begin(), numbers.end()};
}

bool all_rebuilt(const cad::Model& model, const std::vector<std::int32_t>& entities) {
  return std::ranges::all_of(entities, [&](std::int32_t entity) { return model.entities[entity].rebuilt; });
}

Index& tally_of(GroupSummary& group, const cad::CadEntity& entity) {
  return !entity.rebuilt ? group.on_cad : entity.given ? group.kept : group.fitted;
}

void count_faces(const Boundary& boundary, const mesh::Mesh& mesh, const cad::Model& model, BoundarySummary& summary) {
  std::map<std::int32_t, GroupSummary> groups;
  std::set<std::array<std::int32_t, 2>> groups_on_surfaces;
  for (Index f = 0; f < std::ssize(boundary.face_classifications); ++f) {
    const Classification& classification = boundary.face_classifications[f];
    const std::int32_t place = mesh::first_group(mesh.groups, mesh::element_at(mesh.faces, f).group);
    GroupSummary& group = groups[place];
    if (classification.kind == EntityKind::surface) {
      SurfaceSummary& surface = summary.surfaces[classification.virtual_entity];
      if (surface.faces++ == 0) surface.place = mesh::centre(mesh, mesh::element_at(mesh.faces, f));
      ++(boundary.surfaces[classification.virtual_entity].plane
             ? group.in_plane
             : tally_of(group, model.entities[classification.parameters.entity]));
      groups_on_surfaces.insert({classification.virtual_entity, place});
    } else {
      ++(classification.kind == EntityKind::free ? group.free : group.still);
    }
    if (lacks_cad(classification) && !std::exchange(group.lacks_cad, true))
      group.hole = mesh::centre(mesh, mesh::element_at(mesh.faces, f));
  }
  for (const auto& [surface, place] : groups_on_surfaces) {
    summary.surfaces[surface].groups.push_back(mesh::label_of(mesh, place));
  }
  for (auto& [place, group] : groups) {
    group.name = mesh::label_of(mesh, place);
    summary.groups.push_back(group);
  }
}

void count_edges(const Boundary& boundary, const mesh::Mesh& mesh, BoundarySummary& summary) {
  std::vector<Vec3> vertices(boundary.vertex_classifications.size());
  for (std::size_t point = 0; point < boundary.vertex_of.size(); ++point) {
    if (boundary.vertex_of[point] >= 0) vertices[boundary.vertex_of[point]] = mesh.points[point];
  }
  for (std::size_t edge = 0; edge < boundary.edge_classifications.size(); ++edge) {
    if (boundary.edge_classifications[edge].kind != EntityKind::wire) continue;
    WireSummary& wire = summary.wires[boundary.edge_classifications[edge].virtual_entity];
    const auto& ends = boundary.edges.corners[edge];
    if (wire.edges++ == 0) wire.place = 0.5 * (vertices[ends[0]] + vertices[ends[1]]);
  }
}

/// Adding 0 turns -0 into 0.
std::string text_of(const Vec3& v) {
  return fmt::format("({:.6g}, {:.6g}, {:.6g})", v[0] + 0.0, v[1] + 0.0, v[2] + 0.0);
}

std::string counted(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string numbered(const std::vector<int>& numbers, bool rebuilt, std::string_view noun, std::string_view otherwise) {
  if (numbers.empty()) return std::string(otherwise);
  return fmt::format("{} {}{} {}", rebuilt ? "rebuilt" : "CAD", noun, numbers.size() == 1 ? "" : "s",
                     fmt::join(numbers, ", "));
}

std::string describe(const GroupSummary& group) {
  std::vector<std::string> parts;
  for (const auto& [count, fate] :
       {std::pair(group.on_cad, "on the CAD"), std::pair(group.in_plane, "in a plane"), std::pair(group.still, "still"),
        std::pair(group.free, "free"), std::pair(group.fitted, "rebuilt"), std::pair(group.kept, "curved as given")}) {
    if (count > 0) parts.push_back(fmt::format("{} {}", counted(count, "face"), fate));
  }
  return fmt::format("group '{}': {}", group.name, fmt::join(parts, ", "));
}

void add_notes(const GroupSummary& group, std::vector<std::string>& notes) {
  const Index total = group.faces();
  const auto which = [&](Index count) { return count == total ? "the" : fmt::format("{} of the {}", count, total); };
  if (group.kept > 0)
    notes.push_back(fmt::format("no CAD lies under {} faces of '{}': they keep the curved shape that they came with",
                                which(group.kept), group.name));
  if (group.lacks_cad && group.fitted > 0) {
    notes.push_back(
        fmt::format("{} faces of '{}' are too coarse for their shape to be guessed, as at {}. They stay about flat; "
                    "refine the mesh there, or give a model",
                    which(total - group.fitted - group.kept), group.name, text_of(group.hole)));
    return;
  }
  if (group.lacks_cad && group.on_cad > 0 && group.kept == 0) {
    notes.push_back(
        fmt::format("a face is missing from the model: no CAD lies under {} of the {} faces of '{}', as at {}. They "
                    "keep their shape, and follow their neighbours at the rim",
                    total - group.on_cad, total, group.name, text_of(group.hole)));
    return;
  }
  const auto note = [&](Index count, std::string_view fate) {
    if (count == 0 || !group.lacks_cad) return;
    notes.push_back(fmt::format("no CAD lies under {} faces of '{}': they {}", which(count), group.name, fate));
  };
  note(group.in_plane, "stay in their plane");
  note(group.still, "stay as they are");
  note(group.free, "follow the cells or their periodic partners");
}

void note_guesses(const cad::Model& model, BoundarySummary& summary) {
  if (model.facets > 0) {
    summary.notes.push_back(fmt::format("the model has {}, so the surface between their vertices is a guess",
                                        counted(model.facets, "facet")));
  }
  std::vector<std::string> names;
  for (const GroupSummary& group : summary.groups) {
    if (group.fitted > 0) names.push_back(group.name);
  }
  if (names.empty()) return;
  const std::string found = summary.dimension == 3 ? counted(std::ssize(summary.wires), "wire") + " and " : "";
  summary.notes.push_back(
      fmt::format("the geometry is a guess: {} rebuilt from the mesh's own vertices, with {}{}. An HTML report draws "
                  "those, and --feature-angle changes them",
                  model.geometry ? fmt::format("'{}' {}", fmt::join(names, "', '"), names.size() == 1 ? "is" : "are")
                                 : "the walls are",
                  found, counted(std::ssize(summary.corners), "corner")));
}

}  // namespace

BoundarySummary summarise(const Boundary& boundary, const mesh::Mesh& mesh, const cad::Model& model,
                          const Position& position) {
  BoundarySummary summary{boundary.dimension, boundary.cad_scale, position.motion, {}, {}, boundary.corners};
  for (const Surface& surface : boundary.surfaces)
    summary.surfaces.push_back(
        {.cad_faces = numbers_of(model, surface.entities), .rebuilt = all_rebuilt(model, surface.entities)});
  for (const Wire& wire : boundary.wires)
    summary.wires.push_back(
        {.cad_edges = numbers_of(model, wire.entities), .rebuilt = all_rebuilt(model, wire.entities)});
  count_edges(boundary, mesh, summary);
  count_faces(boundary, mesh, model, summary);
  const Affine back{transposed(position.frame), {}};
  for (Vec3& corner : summary.corners) corner = turn(back, corner);
  for (SurfaceSummary& surface : summary.surfaces) surface.place = turn(back, surface.place);
  for (WireSummary& wire : summary.wires) wire.place = turn(back, wire.place);
  for (GroupSummary& group : summary.groups) group.hole = turn(back, group.hole);
  if (position.motion)
    summary.notes.push_back(fmt::format("the mesh is in another position than the model, so the model is {}",
                                        describe(motion_of(*position.motion))));
  if (!model.damage.empty()) {
    summary.notes.push_back(fmt::format("part of {} could not be read ({})", model.path.string(), model.damage));
  }
  note_guesses(model, summary);
  for (const GroupSummary& group : summary.groups) add_notes(group, summary.notes);
  for (const PeriodicPair& pair : periodic_sides(boundary.periodic)) {
    summary.periodic.push_back({mesh::label_of(mesh, pair.source), mesh::label_of(mesh, pair.copy),
                                std::ssize(pair.faces), motion_of(composed(back, composed(pair.map, inverse(back))))});
  }
  for (const std::int32_t group : boundary.unmatched) {
    summary.notes.push_back(fmt::format(
        "'{}' is named as periodic, but its faces match those of no other such group: it is curved on its own",
        mesh::label_of(mesh, group)));
  }
  return summary;
}

std::vector<std::string> describe(const BoundarySummary& summary) {
  std::vector<std::string> lines{
      fmt::format("CAD scale {:.10g}: {}, {}, {}", summary.cad_scale, counted(std::ssize(summary.surfaces), "surface"),
                  counted(std::ssize(summary.wires), "wire"), counted(std::ssize(summary.corners), "corner"))};
  for (const GroupSummary& group : summary.groups) lines.push_back(describe(group));
  for (const PeriodicSummary& pair : summary.periodic) {
    lines.push_back(fmt::format("periodic: {} of '{}' onto '{}', {}", counted(pair.faces, "face"), pair.source,
                                pair.copy, describe(pair.motion)));
  }
  for (const SurfaceSummary& surface : summary.surfaces) {
    lines.push_back(
        fmt::format("surface near {}: {} of '{}' on {}", text_of(surface.place), counted(surface.faces, "face"),
                    fmt::join(surface.groups, "', '"),
                    numbered(surface.cad_faces, surface.rebuilt, summary.dimension == 3 ? "face" : "edge", "a plane")));
  }
  for (const WireSummary& wire : summary.wires) {
    lines.push_back(fmt::format("wire near {}: {} on {}", text_of(wire.place), counted(wire.edges, "edge"),
                                numbered(wire.cad_edges, wire.rebuilt, "edge", "a crease or a crossing")));
  }
  for (const Vec3& corner : summary.corners) lines.push_back("corner at " + text_of(corner));
  return lines;
}

std::string describe(const Motion& motion) {
  std::string moved = "moved by " + text_of(motion.slide);
  const std::string turned = fmt::format("turned by {:.6g} degrees about {} through {}", motion.angle / degrees,
                                         text_of(motion.axis), text_of(motion.centre));
  if (motion.angle == 0) return moved;
  return norm(motion.slide) > 1e-12 * norm(motion.centre) ? turned + " and " + moved : turned;
}

}  // namespace curvet::boundary
