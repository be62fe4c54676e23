#pragma once

#include <span>
#include <vector>

#include "curvet/energy/plain.hpp"

/// The triangles and quads of a surface mesh. One is valid if there is a direction, on the side of its straight cell's
/// normal, that its own normal has a positive part along everywhere. Then that normal neither vanishes nor turns over.
namespace curvet::quality {

/// The cell's nodes as seen from such a direction, if one is found: a plane cell, for the proofs of proof.hpp.
std::vector<Vec3> seen_from_above(element::Shape shape, int degree, std::span<const Vec3> nodes);

/// As energy::plain_measures(), with lengths and areas taken in the surface.
energy::PlainMeasures shell_measures(const energy::PlainRule& rule, std::span<const Vec3> corners,
                                     std::span<const Vec3> nodes);

}  // namespace curvet::quality
