#pragma once

#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::io::cgns {

/// Make one point of points that coincide, where they belong to different zones or to one that `folds`. A zone is the
/// points from its entry in `zone_starts` to the next. Returns how many points fell out of use.
Index weld_zones(mesh::Mesh& mesh, std::span<const Index> zone_starts, const std::vector<bool>& folds);

}  // namespace curvet::io::cgns
