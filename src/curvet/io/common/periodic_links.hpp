#pragma once

#include <span>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/mesh/mesh.hpp"

/// Periodic links, as files state them.
namespace curvet::io::inline common {

bool is_translation(const Affine& map);

/// Files list a link for each point, curve and surface of their model. Those with one map become one link. A link
/// without a map is given the rigid motion that its nodes show, if they show just one.
std::vector<mesh::PeriodicLink> join_links(std::vector<mesh::PeriodicLink> links, std::span<const Vec3> points,
                                           int dimension);

}  // namespace curvet::io::inline common
