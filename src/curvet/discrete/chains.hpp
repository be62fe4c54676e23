#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "curvet/discrete/curves.hpp"

namespace curvet::discrete {

/// Segments that follow one another, each starting where the last ends.
struct Chain {
  std::vector<Segment> segments;
  bool closed = false;
};

/// Whether three vertices follow one another along a line, to the file's digits.
bool is_in_line(const Facets& facets, std::int32_t before, std::int32_t middle, std::int32_t after);

/// Link the segments, and cut the chains where they branch, kink, or become straight.
std::vector<Chain> make_chains(const Facets& facets, std::vector<Segment> segments, double feature_angle);

/// The unit tangent at the start of segment `at`, or at the chain's end. It is exact on a circle, and else of fourth
/// order.
Vec3 tangent_at(const Facets& facets, const Chain& chain, int at);

}  // namespace curvet::discrete
