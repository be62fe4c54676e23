#pragma once

#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

/// Ties between nodes, as files state them.
namespace curvet {

bool is_translation(const Affine& map);

/// Files list a link for each point, curve and surface of their model. Those with one map become one link. A link
/// without a map is given the rigid motion that its nodes show, if they show just one.
std::vector<PeriodicLink> join_links(std::vector<PeriodicLink> links, std::span<const Vec3> points, int dimension);

/// Make one point of points that coincide, where they belong to different zones or to one that `folds`. A zone is the
/// points from its entry in `zone_starts` to the next. Returns how many points fell out of use.
Index weld_zones(Mesh& mesh, std::span<const Index> zone_starts, const std::vector<bool>& folds);

}  // namespace curvet
