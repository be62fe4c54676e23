#pragma once

#include "curvet/boundary/skin.hpp"

namespace curvet {

/// How far a vertex whose faces have this size may lie from the CAD that it was meant to be on.
inline double tolerance_of(const Skin& skin, double size) { return std::min(0.1 * size, 0.01 * skin.diagonal); }

/// The shift that lays a flat model in the plane of a 2D mesh. Zero for any other.
Vec3 shift_for(const Skin& skin, const Model& model, double scale);

/// The mesh length of one CAD unit: the ratio of two units at which most of the skin lies on the model, or any other
/// ratio at which all of it does. 1 if nothing fits.
double find_scale(const Skin& skin, const Model& model);

}  // namespace curvet
