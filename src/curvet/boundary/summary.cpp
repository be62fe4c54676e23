#include "curvet/boundary/summary.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "curvet/boundary/groups.hpp"
#include "curvet/boundary/skin.hpp"

namespace curvet {
namespace {

std::vector<int> numbers_of(const Model& model, const std::vector<std::int32_t>& entities) {
  std::set<int> numbers;
  for (const std::int32_t entity : entities) numbers.insert(model.entities[entity].number);
  numbers.erase(0);
  return {numbers.begin(), numbers.end()};
}

void count_faces(const Boundary& boundary, const Mesh& mesh, BoundarySummary& summary) {
  std::map<std::int32_t, GroupSummary> groups;
  std::set<std::array<std::int32_t, 2>> groups_on_surfaces;
  for (Index f = 0; f < std::ssize(boundary.face_anchors); ++f) {
    const Anchor& anchor = boundary.face_anchors[f];
    const std::int32_t place = element(mesh.faces, f).group;
    GroupSummary& group = groups[place];
    if (anchor.kind == SupportKind::surface) {
      ++summary.surfaces[anchor.support].faces;
      ++(boundary.surfaces[anchor.support].plane ? group.in_plane : group.on_cad);
      groups_on_surfaces.insert({anchor.support, place});
    } else {
      ++(anchor.kind == SupportKind::free ? group.free : group.still);
    }
    if (lacks_cad(anchor)) group.lacks_cad = true;
  }
  for (const auto& [surface, place] : groups_on_surfaces) {
    summary.surfaces[surface].groups.push_back(label_of(mesh, place));
  }
  for (auto& [place, group] : groups) {
    group.name = label_of(mesh, place);
    summary.groups.push_back(group);
  }
}

void add_notes(const GroupSummary& group, std::vector<std::string>& notes) {
  const Index total = group.on_cad + group.in_plane + group.still + group.free;
  const auto note = [&](Index count, std::string_view fate) {
    if (count == 0 || !group.lacks_cad) return;
    const std::string which = count == total ? "the" : fmt::format("{} of the {}", count, total);
    notes.push_back(fmt::format("no CAD lies under {} faces of '{}': they {}", which, group.name, fate));
  };
  note(group.in_plane, "stay in their plane");
  note(group.still, "stay as they are");
  note(group.free, "follow the cells or their periodic partners");
}

}  // namespace

BoundarySummary summarise(const Boundary& boundary, const Mesh& mesh, const Model& model) {
  BoundarySummary summary{boundary.cad_scale, {}, {}, boundary.corners};
  for (const Surface& surface : boundary.surfaces)
    summary.surfaces.push_back({{}, numbers_of(model, surface.entities)});
  for (const Wire& wire : boundary.wires) summary.wires.push_back({numbers_of(model, wire.entities)});
  for (const Anchor& anchor : boundary.edge_anchors) {
    if (anchor.kind == SupportKind::wire) ++summary.wires[anchor.support].edges;
  }
  count_faces(boundary, mesh, summary);
  for (const GroupSummary& group : summary.groups) add_notes(group, summary.notes);
  for (const PeriodicPair& pair : boundary.periodic) {
    summary.periodic.push_back(
        {label_of(mesh, pair.source), label_of(mesh, pair.copy), std::ssize(pair.faces), motion_of(pair.map)});
  }
  for (const std::int32_t group : boundary.unmatched) {
    summary.notes.push_back(fmt::format(
        "'{}' is named as periodic, but its faces match those of no other such group: it is curved on its own",
        label_of(mesh, group)));
  }
  return summary;
}

std::string describe(const Motion& motion) {
  const auto text = [](const Vec3& v) {
    return fmt::format("({:.6g}, {:.6g}, {:.6g})", v[0] + 0.0, v[1] + 0.0, v[2] + 0.0);
  };
  const std::string moved = "moved by " + text(motion.slide);
  const std::string turned = fmt::format("turned by {:.6g} degrees about {} through {}", motion.angle / degrees,
                                         text(motion.axis), text(motion.centre));
  if (motion.angle == 0) return moved;
  return norm(motion.slide) > 1e-12 * norm(motion.centre) ? turned + " and " + moved : turned;
}

}  // namespace curvet
