#pragma once

#include <optional>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// A vertex that lies on an edge or face of this group without being its corner, and is joined to one of its corners.
/// `mesh` is tidy, and the group holds facets that have only one cell.
std::optional<Index> find_hanging_node(const Mesh& mesh, std::int32_t group);

}  // namespace curvet::mesh
