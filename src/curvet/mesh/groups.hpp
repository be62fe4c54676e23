#pragma once

#include <optional>
#include <string_view>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// The place in Mesh::groups of the group of faces with this name or, failing that, this id.
std::optional<std::int32_t> find_face_group(const Mesh& mesh, std::string_view name);

/// The same, but throws InputError, with the names that there are, if there is none.
std::int32_t face_group_named(const Mesh& mesh, std::string_view name);

/// The label of a place in Mesh::groups, which may be no_group.
std::string label_of(const Mesh& mesh, std::int32_t group);

}  // namespace curvet::mesh
