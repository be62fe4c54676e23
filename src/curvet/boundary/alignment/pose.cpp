#include "curvet/boundary/alignment/pose.hpp"

#include <algorithm>
#include <optional>

#include "curvet/boundary/common/motion.hpp"
#include "curvet/element/matrix.hpp"

namespace curvet::boundary::inline alignment {
namespace {

constexpr double exact_error = 1e-4;    // over the tolerance; a closer fit says no more
constexpr int most_fit_rounds = 40;     // it ends a fit that creeps
constexpr double least_fit_gain = 0.9;  // misfit over that before, above which a fit has stalled
constexpr double fit_rounding = 1e-15;  // over the size
constexpr double outlier_distance = 3;  // over the root mean square
constexpr double fit_damping = 1e-6;    // far below what one vertex in a thousand adds to a direction's stiffness
constexpr double same_sag = 0.01;       // over a face's size

/// `point` and `reach` are the mesh's, and the result is the model's.
std::optional<cad::ClosestPoint> closest_to(const Fitting& fitting, const Pose& pose, const Vec3& point, double reach) {
  const std::vector<cad::ClosestPoint> found = cad::closest_points_near(
      fitting.model, in_model(pose, point), {fitting.boundary_mesh.dimension - 1, reach / pose.scale});
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

}  // namespace

PoseFit fit_of(const Fitting& fitting, const Pose& pose) {
  PoseFit fit;
  const auto count = static_cast<double>(fitting.samples.size());
  for (const auto& [face, vertex] : fitting.samples) {
    const double tolerance = tolerance_of(fitting.boundary_mesh, fitting.boundary_mesh.sizes[vertex]);
    const auto closest = closest_to(fitting, pose, fitting.boundary_mesh.points[vertex], tolerance);
    const double error = closest ? pose.scale * closest->distance / tolerance : 1;
    fit.share += closest ? 1 / count : 0;
    fit.error += error / count;
    fit.score -= std::log10(std::max(error, exact_error));
  }
  return fit;
}

double mean_distance(const Fitting& fitting, const Pose& pose, double reach) {
  double sum = 0;
  for (const auto& [face, vertex] : fitting.samples) {
    const auto closest = closest_to(fitting, pose, fitting.boundary_mesh.points[vertex], reach);
    sum += closest ? pose.scale * closest->distance : reach;
  }
  return sum / static_cast<double>(fitting.samples.size());
}

Pose improve_pose(const Fitting& fitting, Pose pose, double reach, bool free_scale) {
  std::vector<Vec3> points;
  for (const auto& [face, vertex] : fitting.samples) points.push_back(fitting.boundary_mesh.points[vertex]);
  const double size = diagonal(mesh::bounding_box(points));
  const int dimension = fitting.boundary_mesh.dimension;
  double before = Box::far;
  bool trimming = false;
  for (int round = 0; round < most_fit_rounds; ++round) {
    // The unknowns are a shift, a turn about the middle and a growth, each as the move that it makes at `arm`.
    const Vec3 middle = in_model(pose, mean_of(points));
    const double arm = size / pose.scale;
    element::Matrix normal_matrix(7, 7);
    element::Matrix rhs(7, 1);
    double squares = 0;
    for (const Vec3& point : points) {
      const auto closest = closest_to(fitting, pose, point, reach);
      if (!closest) continue;
      const Vec3 offset = in_model(pose, point) - closest->point;
      const bool off_border = closest->stopped && norm(offset) > exact_error * arm;
      const Vec3 normal = off_border ? normalised(offset) : normal_of(*closest, dimension);
      const Vec3 lever = (in_model(pose, point) - middle) / arm;
      const Vec3 torque = cross(lever, normal);
      const double solid = dimension == 3 ? 1 : 0;
      const std::array row{normal[0],
                           normal[1],
                           solid * normal[2],
                           solid * torque[0],
                           solid * torque[1],
                           torque[2],
                           free_scale ? dot(lever, normal) : 0};
      for (int k = 0; k < 49; ++k) normal_matrix.values[k] += row[k / 7] * row[k % 7];
      for (int k = 0; k < 7; ++k) rhs.values[k] -= row[k] * dot(normal, offset);
      squares += dot(normal, offset) * dot(normal, offset);
    }
    const double misfit = pose.scale * std::sqrt(squares / static_cast<double>(points.size()));
    const bool stalled = misfit > least_fit_gain * before;
    if (misfit < fit_rounding * size || (stalled && trimming)) break;
    // What is left once the fit has stalled may be the work of a few vertices with no CAD under them.
    trimming = trimming || stalled;
    if (trimming) reach = std::min(reach, outlier_distance * misfit);
    before = stalled ? Box::far : misfit;
    for (int k = 0; k < 7; ++k) normal_matrix(k, k) += fit_damping * static_cast<double>(points.size());
    const std::vector<double> step = element::least_squares(normal_matrix, rhs).values;
    const Vec3 spin = Vec3{step[3], step[4], step[5]} / arm;
    const double growth = std::exp(step[6] / arm);
    const Affine turned = affine_of({normalised(spin), norm(spin)});
    pose = {{product(turned.rows, pose.motion.rows),
             middle + Vec3{step[0], step[1], step[2]} + growth * turn(turned, pose.motion.shift - middle)},
            pose.scale / growth};
  }
  return pose;
}

bool curve_alike(const Fitting& fitting, const Pose& a, const Pose& b) {
  return std::ranges::all_of(fitting.samples, [&](const FaceSample& sample) {
    const BoundaryFace& face = fitting.boundary_mesh.faces[sample.face];
    const auto sag = [&](const Pose& pose) {
      const auto closest = closest_to(fitting, pose, face.centre, face.size);
      return closest ? pose.scale * closest->distance : face.size;
    };
    return std::abs(sag(a) - sag(b)) < same_sag * face.size;
  });
}

}  // namespace curvet::boundary::inline alignment
