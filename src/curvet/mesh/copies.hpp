#pragma once

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// Some files list an element once for each of its groups. Give the first copy the groups of all, so that the others
/// can be dropped. `blocks` are the mesh's cells or its faces.
void gather_groups_of_copies(Mesh& mesh, std::vector<Block>& blocks);

}  // namespace curvet::mesh
