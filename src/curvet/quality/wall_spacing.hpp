#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::quality {

/// The pairs of nodes that measure a cell's height over one facet: a node on the facet, and the one across the cell
/// from it along the shortest edge that leaves the facet. A prism on its triangle has a pair for each node there,
/// and a tet has one.
std::vector<std::array<int, 2>> height_pairs(element::Shape shape, int degree, int facet,
                                             std::span<const Vec3> corners);

}  // namespace curvet::quality
