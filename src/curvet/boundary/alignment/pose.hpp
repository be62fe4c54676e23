#pragma once

#include <vector>

#include "curvet/boundary/alignment/scale.hpp"

namespace curvet::boundary::inline alignment {

/// From the mesh to the model: y = motion(x / scale).
struct Pose {
  Affine motion;
  double scale = 1;
};

inline Vec3 in_model(const Pose& pose, const Vec3& point) { return image(pose.motion, point / pose.scale); }

/// Some of a boundary mesh, to be laid on a model.
struct Fitting {
  const BoundaryMesh& boundary_mesh;
  const cad::Model& model;
  std::vector<FaceSample> samples;
};

/// With e a vertex's distance from the model over its tolerance_of(), and at most 1.
struct PoseFit {
  double share = 0;  ///< Of the vertices with e < 1.
  double error = 0;  ///< The mean of e.
  double score = 0;  ///< Σ -log₁₀ e, where each term is at most 4.
};

PoseFit fit_of(const Fitting& fitting, const Pose& pose);

/// The mean distance of the vertices from the model, each counted as `reach` at most. Both are in the mesh's unit.
double mean_distance(const Fitting& fitting, const Pose& pose, double reach);

/// Iterated closest points: Gauss-Newton on the vertices' distances from the tangent planes at their closest points. A
/// motion that changes no distance, as along a cylinder, is not made.
Pose improve_pose(const Fitting& fitting, Pose pose, double reach, bool free_scale);

/// Whether the middle of each face is as far from the model in both poses, as where they differ by a symmetry.
bool curve_alike(const Fitting& fitting, const Pose& a, const Pose& b);

}  // namespace curvet::boundary::inline alignment
