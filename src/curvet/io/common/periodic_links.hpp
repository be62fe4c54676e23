#pragma once

#include <span>
#include <vector>

#include "curvet/base/affine.hpp"
#include "curvet/mesh/mesh.hpp"

/// Periodic links, as files state them.
namespace curvet::io::inline common {

bool is_translation(const Affine& map);

using FacePair = std::array<std::vector<Index>, 2>;  ///< The corners of a copy, and of its source.

/// The link that takes each source to its copy. It has no nodes if no rigid motion does, or if a corner is -1.
mesh::PeriodicLink link_of_faces(std::span<const FacePair> pairs, std::span<const Vec3> points, int dimension);

/// Files list a link for each point, curve and surface of their model. Those with one map become one link. A link
/// without a map is given the rigid motion that its nodes show, if they show just one.
std::vector<mesh::PeriodicLink> join_links(std::vector<mesh::PeriodicLink> links, std::span<const Vec3> points,
                                           int dimension);

}  // namespace curvet::io::inline common
