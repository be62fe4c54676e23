#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "curvet/base/vec3.hpp"

namespace curvet::fem {

/// Each point's part, by recursive coordinate bisection. The parts get equal shares of the weight, which is positive.
std::vector<std::int32_t> bisect_coordinates(int parts, std::span<const Vec3> points, std::span<const double> weights);

}  // namespace curvet::fem
