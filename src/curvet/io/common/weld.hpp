#pragma once

#include <set>
#include <span>
#include <string>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::io::inline common {

/// Join the points at which the zones of a file meet, and those at which a zone that `folds` meets itself.
/// `zone_starts` are the zones' first points. The faces of the groups in `walls` stay apart, but for their rims.
/// Returns how many points went.
Index weld_zones(mesh::Mesh& mesh, std::span<const Index> zone_starts, const std::vector<bool>& folds,
                 const std::set<std::string>& walls = {});

}  // namespace curvet::io::inline common
