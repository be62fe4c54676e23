#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>

#include "curvet/base/vec3.hpp"

namespace curvet {

/// A place on a CAD face or edge.
struct Foot {
  std::int32_t entity = -1;
  double u = 0;
  double v = 0;
};

/// A CAD model, in the unit that OpenCASCADE reads it in. Not for use from two threads at once.
struct Model {
  struct Geometry;
  std::filesystem::path path;
  std::shared_ptr<Geometry> geometry;
};

/// Read STEP, IGES or BREP. Throws InputError.
Model load_model(const std::filesystem::path& path);

}  // namespace curvet
