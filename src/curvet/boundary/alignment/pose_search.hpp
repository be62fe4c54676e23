#pragma once

#include <optional>

#include "curvet/boundary/alignment/pose.hpp"

namespace curvet::boundary::inline alignment {

/// A pose in which the mesh, or a part of it, lies on the model far better than in `given`; or nothing. Of poses that
/// differ by a symmetry, it is the least turned. Throws InputError if two others fit equally well.
std::optional<Pose> find_pose(const BoundaryMesh& boundary_mesh, const cad::Model& model, const Pose& given,
                              bool keep_scale);

}  // namespace curvet::boundary::inline alignment
