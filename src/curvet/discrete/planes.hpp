#pragma once

#include <cstdint>
#include <vector>

#include "curvet/discrete/surface.hpp"

namespace curvet::discrete {

/// Faces that lie in one plane, to the file's digits.
struct FlatSet {
  std::vector<std::int32_t> faces;
  Vec3 normal;
  bool is_plane = false;  ///< It is meant to be flat. Most are just one or two faces of a curved surface.
};

/// The planes, and those other sets that have no smooth edge on their border. No set reaches across any other edge.
std::vector<FlatSet> find_flat_sets(const Surface& surface);

}  // namespace curvet::discrete
