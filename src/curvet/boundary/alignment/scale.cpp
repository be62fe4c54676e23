#include "curvet/boundary/alignment/scale.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace curvet::boundary::inline alignment {
namespace {

// The shares and cosines are from trials on real models.
// Vertices; enough to meet every part of a model, at each of a dozen scales.
constexpr std::size_t sample_count = 300;
constexpr double flat_weight = 0.02;     // of a sample on a plane, beside one on a curved face
constexpr double error_noise = 1e-4;     // over the tolerance; a closer fit says no more
constexpr int most_scale_steps = 20;     // it ends a fit that does not converge
constexpr double scale_reach = 0.1;      // over the mesh's diagonal, within which a sample counts in the fit
constexpr double sure_error = 1e-3;      // over the tolerance; no other scale need be tried
constexpr double fair_share = 0.9;       // of the samples, that a ratio of units must place to be preferred
constexpr double free_scale_gain = 0.1;  // on the error, that a scale which is no ratio of units must show

struct Fit {
  double scale = 1;
  double score = 0;
  double share = 0;  ///< Of the samples that lie within their tolerance.
  double error = 0;  ///< Their mean distance, over the tolerance.
};

struct Trial {
  const BoundaryMesh& boundary_mesh;
  const cad::Model& model;
  std::vector<FaceSample> samples;
};

Fit fit_at(const Trial& trial, double scale) {
  const BoundaryMesh& boundary_mesh = trial.boundary_mesh;
  const Vec3 shift = shift_for(boundary_mesh, trial.model, scale);
  Fit fit{scale};
  int hits = 0;
  for (const auto& [face, vertex] : trial.samples) {
    const double tolerance = tolerance_of(boundary_mesh, boundary_mesh.sizes[vertex]) / scale;
    const std::vector<cad::ClosestPoint> closest_points = cad::closest_points_near(
        trial.model, (boundary_mesh.points[vertex] - shift) / scale, {boundary_mesh.dimension - 1, tolerance});
    if (closest_points.empty()) continue;
    // A plane through the origin fits at every scale, and a close fit says more than a loose one.
    const double error = closest_points[0].distance / tolerance;
    const bool says_little =
        trial.model.entities[closest_points[0].parameters.entity].flat && !closest_points[0].stopped;
    fit.score += (says_little ? flat_weight : 1) * -std::log10(error + error_noise);
    fit.error += error;
    ++hits;
  }
  fit.share = hits / static_cast<double>(trial.samples.size());
  fit.error /= std::max(hits, 1);
  return fit;
}

/// Gauss-Newton on the distances from the model, starting from the ratio of the two boxes.
double best_free_scale(const Trial& trial) {
  const BoundaryMesh& boundary_mesh = trial.boundary_mesh;
  double factor = diagonal(trial.model.box) / boundary_mesh.diagonal;
  for (int round = 0; round < most_scale_steps; ++round) {
    const Vec3 shift = shift_for(boundary_mesh, trial.model, 1 / factor);
    double slope = 0;
    double stiffness = 0;
    for (const auto& [face, vertex] : trial.samples) {
      const Vec3 point = factor * (boundary_mesh.points[vertex] - shift);
      const auto closest_points = cad::closest_points_near(
          trial.model, point, {boundary_mesh.dimension - 1, scale_reach * factor * boundary_mesh.diagonal});
      if (closest_points.empty()) continue;
      const Vec3 normal = normal_of(closest_points[0], boundary_mesh.dimension);
      slope += dot(normal, point - closest_points[0].point) * dot(normal, point);
      stiffness += dot(normal, point) * dot(normal, point);
    }
    if (!(stiffness > 0)) break;
    const double change = std::clamp(slope / stiffness, -0.5, 0.5);
    factor *= 1 - change;
    if (std::abs(change) < 1e-14) break;
  }
  return 1 / factor;
}

}  // namespace

std::vector<std::int32_t> all_faces(const BoundaryMesh& boundary_mesh) {
  std::vector<std::int32_t> faces(boundary_mesh.faces.size());
  std::iota(faces.begin(), faces.end(), 0);
  return faces;
}

std::vector<FaceSample> sample_faces(const BoundaryMesh& boundary_mesh, std::span<const std::int32_t> faces,
                                     std::size_t count) {
  std::map<std::int32_t, std::vector<FaceSample>> groups;
  for (const std::int32_t number : faces) {
    const BoundaryFace& face = boundary_mesh.faces[number];
    std::vector<FaceSample>& all = groups[face.group];
    all.push_back({number, face.storage[all.size() % face.count]});
  }
  std::vector<FaceSample> samples;
  for (const auto& [group, all] : groups) {
    const std::size_t own = std::min(all.size(), std::max<std::size_t>(4, count / groups.size()));
    for (std::size_t i = 0; i < own; ++i) samples.push_back(all[i * all.size() / own]);
  }
  return samples;
}

Vec3 shift_for(const BoundaryMesh& boundary_mesh, const cad::Model& model, double scale) {
  const bool flat = model.box.high[2] - model.box.low[2] <= 1e-6 * diagonal(model.box);
  if (boundary_mesh.dimension == 3 || !flat) return {};
  return {0, 0, boundary_mesh.points[0][2] - scale * (model.box.low[2] + model.box.high[2]) / 2};
}

double find_scale(const BoundaryMesh& boundary_mesh, const cad::Model& model) {
  const Trial trial{boundary_mesh, model, sample_faces(boundary_mesh, all_faces(boundary_mesh), sample_count)};
  Fit best;
  for (const double ratio : unit_ratios) {
    const Fit fit = fit_at(trial, ratio);
    if (fit.score > best.score) best = fit;
    if (best.share == 1 && best.error < sure_error) return best.scale;
  }
  const Fit free = fit_at(trial, best_free_scale(trial));
  const bool better =
      best.share < fair_share ? free.error < free_scale_gain : free.error < free_scale_gain * best.error;
  return free.share == 1 && better ? free.scale : best.scale;
}

}  // namespace curvet::boundary::inline alignment
