#include "curvet/io/common/grouping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "curvet/io/common/chunks.hpp"
#include "curvet/io/common/faces.hpp"
#include "curvet/io/stream/encoding.hpp"
#include "curvet/io/stream/text.hpp"

namespace curvet::io::inline common {
namespace {

std::string allowed_name(std::string_view wanted, const NameRules& rules) {
  std::string name;
  for (const char c : to_utf8(trimmed(wanted))) {
    if (rules.plain && (c & 0xC0) == 0x80) continue;  // one '_' for a whole character
    const bool control = static_cast<unsigned char>(c) < ' ' || c == 0x7F;
    const bool fancy = rules.plain && !is_letter(c) && !is_digit(c) && c != '-';
    name += control || fancy || rules.forbidden.find(c) != std::string_view::npos ? '_' : c;
  }
  if (rules.plain && !name.empty() && !is_letter(name[0])) name.insert(0, "g");
  return std::string(trimmed(shortened(name, rules.longest)));
}

/// Append the groups that `lists` use to `used`, with one more for elements that have none.
void gather_groups(const std::vector<std::span<std::int32_t>>& lists, const std::vector<mesh::Group>& groups,
                   int dimension, std::vector<mesh::Group>& used) {
  const auto slot = [&](std::int32_t group) { return group == mesh::no_group ? groups.size() : group; };
  std::vector<std::int32_t> places(groups.size() + 1, mesh::no_group);
  for (const auto list : lists) {
    for (const std::int32_t group : list) places[slot(group)] = 0;
  }
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] == mesh::no_group) continue;
    places[i] = static_cast<std::int32_t>(used.size());
    used.push_back(i < groups.size() ? groups[i] : mesh::Group{});
    used.back().dimension = dimension;
  }
  for (const auto list : lists) {
    for (std::int32_t& group : list) group = places[slot(group)];
  }
}

void settle_names(std::vector<mesh::Group>& groups, int dimension, const NameRules& rules, Notes& notes) {
  std::set<std::string> taken(rules.reserved.begin(), rules.reserved.end());
  std::vector<mesh::Group*> waiting;
  for (mesh::Group& group : groups) {
    const bool fits = !group.name.empty() && allowed_name(group.name, rules) == group.name;
    if (!fits || !taken.insert(lower_case(group.name)).second) waiting.push_back(&group);
  }
  for (mesh::Group* group : waiting) {
    std::string stem = allowed_name(group->name, rules);
    if (stem.empty()) {
      stem = group->dimension == dimension ? "domain" : "boundary";
      if (group->id != 0) stem += fmt::format("_{}", group->id);
    }
    std::string name = stem;
    for (Index number = std::max(group->id, 1); !taken.insert(lower_case(name)).second; ++number) {
      const std::string tail = fmt::format("_{}", number);
      name = fmt::format("{}{}", shortened(stem, rules.longest - tail.size()), tail);
    }
    if (!group->name.empty())
      notes.push_back(fmt::format("group {} is written as {}", excerpt(group->name), excerpt(name)));
    group->name = name;
  }
}

void settle_ids(std::vector<mesh::Group>& groups, Notes& notes) {
  std::set<int> taken;
  std::vector<mesh::Group*> waiting;
  for (mesh::Group& group : groups) {
    if (group.id <= 0 || !taken.insert(group.id).second) waiting.push_back(&group);
  }
  int id = 1;
  for (mesh::Group* group : waiting) {
    while (taken.contains(id)) ++id;
    if (group->id != 0) {
      notes.push_back(
          fmt::format("group {} is renumbered from {} to {}, since solvers need ids that are positive and "
                      "differ between cells and faces",
                      excerpt(group->name), group->id, id));
    }
    group->id = id++;
  }
}

}  // namespace

Labels labels_of(const mesh::MeshStream& mesh) {
  Labels labels{mesh::collect({.dimension = mesh.dimension,
                               .degree = mesh.degree,
                               .read_points = [](Index, std::span<Vec3>) {},
                               .faces = mesh.faces,
                               .groups = mesh.groups,
                               .periodic = mesh.periodic})};
  for (const mesh::BlockStream& block : mesh.cells)
    labels.cell_groups.emplace_back(block.groups.begin(), block.groups.end());
  return labels;
}

mesh::MeshStream relabelled(const mesh::MeshStream& mesh, const Labels& labels) {
  mesh::MeshStream result = mesh::stream_of(labels.boundary_mesh);
  result.point_count = mesh.point_count;
  result.box = mesh.box;
  result.read_points = mesh.read_points;
  result.cells = mesh.cells;
  result.cell_fields = mesh.cell_fields;
  for (std::size_t i = 0; i < result.cells.size(); ++i) result.cells[i].groups = labels.cell_groups[i];
  return result;
}

Index drop_inner_faces(Labels& labels, const mesh::MeshStream& mesh, bool grouped_too) {
  const auto has_ungrouped = [](const mesh::Block& block) {
    return std::ranges::count(block.groups, mesh::no_group) > 0;
  };
  if (!grouped_too && std::ranges::none_of(labels.boundary_mesh.faces, has_ungrouped)) return 0;
  const std::vector<Owner> owners = find_owners(relabelled(mesh, labels));
  std::vector<mesh::Block> kept;
  Index dropped = 0;
  for (Index number = 0; number < std::ssize(owners); ++number) {
    const mesh::Element face = mesh::element_at(labels.boundary_mesh.faces, number);
    if (owners[number].count < 2 || (face.group != mesh::no_group && !grouped_too)) {
      mesh::append(kept, face.shape, face.nodes, face.group);
    } else {
      dropped += face.group != mesh::no_group;
    }
  }
  labels.boundary_mesh.faces = std::move(kept);
  return dropped;
}

void normalise_groups(Labels& labels, const NameRules& rules, Notes& notes) {
  mesh::Mesh& boundary_mesh = labels.boundary_mesh;
  std::vector<std::span<std::int32_t>> of_faces;
  for (mesh::Block& block : boundary_mesh.faces) of_faces.emplace_back(block.groups);
  std::vector<mesh::Group> used;
  gather_groups(of_faces, boundary_mesh.groups, boundary_mesh.dimension - 1, used);
  gather_groups({labels.cell_groups.begin(), labels.cell_groups.end()}, boundary_mesh.groups, boundary_mesh.dimension,
                used);
  settle_names(used, boundary_mesh.dimension, rules, notes);
  settle_ids(used, notes);
  boundary_mesh.groups = std::move(used);
}

std::vector<std::vector<mesh::Block>> faces_by_group(const mesh::MeshStream& mesh) {
  std::vector<std::vector<mesh::Block>> faces(mesh.groups.size());
  for (const mesh::BlockStream& block : mesh.faces) {
    for_each_element(block, mesh.degree, [&](Index face, std::span<const Index> nodes) {
      mesh::append(faces[block.groups[face]], block.shape, nodes, block.groups[face]);
    });
  }
  return faces;
}

}  // namespace curvet::io::inline common
