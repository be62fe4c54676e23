#pragma once

#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// For each face of a tidy mesh that was made from the corners of `curved`: its nodes there, in the face's own order.
/// A face of a collapsed cell may get none.
std::vector<std::vector<Index>> nodes_of_faces(const Mesh& curved, const Mesh& straight);

}  // namespace curvet::mesh
