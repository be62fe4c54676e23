#pragma once

#include <optional>
#include <string_view>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// The place in Mesh::groups of the group of faces with this name or, failing that, this id.
std::optional<std::int32_t> find_face_group(const Mesh& mesh, std::string_view name);

/// The same, but throws InputError, with the names that there are, if there is none.
std::int32_t face_group_named(const Mesh& mesh, std::string_view name);

/// For each face: it is in one of these groups. Throws InputError as above.
std::vector<bool> faces_in_groups(const Mesh& mesh, std::span<const std::string> names);

/// The label of a place in Mesh::groups, which may be no_group.
std::string label_of(const Mesh& mesh, std::int32_t group);

/// Whether an entry of `groups` is a named group, and not a combination.
inline bool is_named(std::span<const Group> groups, std::int32_t entry) {
  return groups[entry].within.empty() || groups[entry].within[0] == entry;
}
/// The first named group of the elements with this entry, which may be no_group.
inline std::int32_t first_group(std::span<const Group> groups, std::int32_t entry) {
  return entry == no_group || groups[entry].within.empty() ? entry : groups[entry].within[0];
}
/// All of them.
std::vector<std::int32_t> groups_of(std::span<const Group> groups, std::int32_t entry);
inline bool is_within(std::span<const Group> groups, std::int32_t entry, std::int32_t named) {
  return entry == named || (entry != no_group && std::ranges::count(groups[entry].within, named) > 0);
}

}  // namespace curvet::mesh
