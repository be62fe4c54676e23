#pragma once

#include <span>

#include "curvet/curving/nonlinear/problem.hpp"

/// A tet that is built from its faces holds every cubic map, but not every one of a higher degree. Its inside then
/// strays by about the part of the wall that is above cubic, which may be many times a layer's height.
namespace curvet::curving::inline method {

/// `wanted`, with its wall nodes slid along the CAD until each triangle under a layer of such tets is nearly a cubic.
/// Collective.
Field<double> slide_to_cubics(const Problem& problem, Iterate& iterate, Field<double> wanted);

/// Whether such a layer needs a wall that is more nearly cubic than it has: if one of these local cells, which are
/// invalid as built, is in it, or if it is yet to be split and its wall is too far from cubic for that. Collective.
bool needs_cubic_walls(const Problem& problem, const Iterate& iterate, std::span<const std::int32_t> spoiled);

}  // namespace curvet::curving::inline method
