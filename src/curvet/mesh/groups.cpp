#include "curvet/mesh/groups.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "curvet/base/error.hpp"

namespace curvet::mesh {

std::optional<std::int32_t> find_face_group(const Mesh& mesh, std::string_view name) {
  std::optional<std::int32_t> by_id;
  for (std::int32_t place = 0; place < std::ssize(mesh.groups); ++place) {
    const Group& group = mesh.groups[place];
    if (group.dimension != mesh.dimension - 1 || !is_named(mesh.groups, place)) continue;
    if (!name.empty() && group.name == name) return place;
    if (std::to_string(group.id) == name) by_id = place;
  }
  return by_id;
}

std::int32_t face_group_named(const Mesh& mesh, std::string_view name) {
  if (const auto group = find_face_group(mesh, name)) return *group;
  std::vector<std::string> labels;
  for (const Group& group : mesh.groups) {
    if (group.dimension == mesh.dimension - 1 && std::ranges::count(labels, label(group)) == 0)
      labels.push_back(label(group));
  }
  throw InputError(fmt::format("the mesh has no boundary group '{}'; it has {}", name,
                               labels.empty() ? "none" : fmt::format("{}", fmt::join(labels, ", "))));
}

std::vector<std::int32_t> groups_of(std::span<const Group> groups, std::int32_t entry) {
  if (first_group(groups, entry) == no_group) return {};
  return groups[entry].within.empty() ? std::vector{entry} : groups[entry].within;
}

std::vector<bool> faces_in_groups(const Mesh& mesh, std::span<const std::string> names) {
  std::vector<bool> is_within_one(element_count(mesh.faces));
  for (const std::string& name : names) {
    const std::int32_t group = face_group_named(mesh, name);
    for (Index face = 0; face < std::ssize(is_within_one); ++face) {
      if (is_within(mesh.groups, element_at(mesh.faces, face).group, group)) is_within_one[face] = true;
    }
  }
  return is_within_one;
}

std::string label_of(const Mesh& mesh, std::int32_t group) {
  return group == no_group ? "(no group)" : label(mesh.groups[group]);
}

}  // namespace curvet::mesh
