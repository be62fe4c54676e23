#include "curvet/curving/common/options.hpp"

#include <fmt/format.h>

#include <cmath>

#include "curvet/base/error.hpp"
#include "curvet/boundary/common/motion.hpp"
#include "curvet/element/shape.hpp"

namespace curvet::curving::inline common {

void check_options(const CurveOptions& options) {
  if (options.degree < 2 || options.degree > element::max_degree) {
    throw InputError(fmt::format("the degree is {}; it must be from 2 to {}", options.degree, element::max_degree));
  }
  const auto require_positive = [](const char* name, double value) {
    if (!(value > 0 && std::isfinite(value)))
      throw InputError(fmt::format("the {} is {}; it must be a positive number", name, value));
  };
  require_positive("length", options.length.value_or(1));
  require_positive("gap tolerance", options.gap_tolerance);
  require_positive("residual tolerance", options.residual_tolerance);
  require_positive("surface angle", options.surface_angle.value_or(1));
  require_positive("surface distance", options.surface_distance.value_or(1));
  if (!(options.boundary.feature_angle > 0 && options.boundary.feature_angle < 180))
    throw InputError(
        fmt::format("the feature angle is {}; it must be between 0 and 180 degrees", options.boundary.feature_angle));
  if (options.boundary.cad_motion) boundary::rigid_motion(*options.boundary.cad_motion);
  require_positive("CAD scale", options.boundary.cad_scale.value_or(1));
  if (options.size_weight.value_or(0) != 0) require_positive("size weight, unless 0,", *options.size_weight);
}

}  // namespace curvet::curving::inline common
