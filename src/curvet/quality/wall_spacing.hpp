#pragma once

#include <array>
#include <span>
#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/shape.hpp"

namespace curvet {

/// The pairs of nodes that measure a cell's height over one side: a node on the side, and the one across the cell
/// from it along the shortest edge that leaves the side. A prism on its triangle has a pair for each node there,
/// and a tet has one.
std::vector<std::array<int, 2>> height_pairs(Shape shape, int degree, int side, std::span<const Vec3> corners);

}  // namespace curvet
