#pragma once

#include <vector>

#include "curvet/fem/band.hpp"
#include "curvet/fem/mesh_part.hpp"

namespace curvet::fem {

/// Each cell's rank. A stack of layer cells stays together. The ranks get equal shares of the band.
std::vector<std::int32_t> assign_ranks(int ranks, const mesh::Mesh& mesh, const Connectivity& connectivity,
                                       const Band& band);

}  // namespace curvet::fem
