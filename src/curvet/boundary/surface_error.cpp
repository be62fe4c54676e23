#include "curvet/boundary/surface_error.hpp"

#include <cmath>

#include "curvet/base/parallel.hpp"
#include "curvet/boundary/common/boundary_mesh.hpp"
#include "curvet/boundary/common/motion.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::boundary {
namespace {

constexpr double inset = 0.02;        // of the way to the middle; on a border, or at a tip, the CAD has no one normal
constexpr double near_worst = 0.9;    // of a group's worst rough error; a finer look may put such a face first
constexpr double near_bound = 0.4;    // a bound is a promise, so there the margin is wide
constexpr double least_angle = 1e-6;  // degrees; less is rounding on a flat face
constexpr double least_distance = 1e-12;  // the same, over the model's diagonal

std::int32_t group_of(const mesh::Mesh& mesh, Index face) {
  return mesh::first_group(mesh.groups, mesh::element_at(mesh.faces, face).group);
}

Vec3 middle_of(element::Shape shape) { return mean_of(element::reference_nodes(shape, 1)); }

/// The corners, the middle, and on each edge a point between its first two nodes.
std::vector<Vec3> peak_points(element::Shape shape, int degree) {
  const std::vector<Vec3> corners = element::reference_nodes(shape, 1);
  std::vector<Vec3> points = corners;
  const double peak = 0.35 / degree;  // of the product of the distances to equally spaced nodes
  for (std::size_t i = 0; i < corners.size(); ++i)
    points.push_back(corners[i] + peak * (corners[(i + 1) % corners.size()] - corners[i]));
  points.push_back(middle_of(shape));
  return points;
}

std::vector<Vec3> lattice_points(element::Shape shape, int cuts) {
  std::vector<Vec3> points;
  for (int j = 0; j <= (shape == element::Shape::line ? 0 : cuts); ++j) {
    for (int i = 0; i <= (shape == element::Shape::triangle ? cuts - j : cuts); ++i)
      points.emplace_back(1.0 * i / cuts, 1.0 * j / cuts, 0);
  }
  return points;
}

std::vector<Vec3> drawn_in(element::Shape shape, std::vector<Vec3> points) {
  const Vec3 middle = middle_of(shape);
  for (Vec3& point : points) point += inset * (middle - point);
  return points;
}

}  // namespace

SurfaceError SurfaceSampler::rough(element::Shape shape, const Classification& of_face, std::span<const Vec3> nodes) {
  return measure(shape, false, of_face, nodes);
}

SurfaceError SurfaceSampler::fine(element::Shape shape, const Classification& of_face, std::span<const Vec3> nodes) {
  return worse_of(measure(shape, false, of_face, nodes), measure(shape, true, of_face, nodes));
}

SurfaceError SurfaceSampler::measure(element::Shape shape, bool on_lattice, const Classification& of_face,
                                     std::span<const Vec3> nodes) {
  Basis& basis = bases_[{shape, on_lattice}];
  if (basis.values.rows == 0) {
    const std::vector<Vec3> points =
        drawn_in(shape, on_lattice ? lattice_points(shape, 3 * degree_) : peak_points(shape, degree_));
    basis = {element::basis_values(shape, degree_, points), element::basis_gradients(shape, degree_, points)};
  }
  std::vector<Vec3> offsets;
  for (const Vec3& node : nodes) offsets.push_back(node - nodes[0]);
  const int axes = element::info(shape).dimension;
  SurfaceError worst;
  for (int sample = 0; sample < basis.values.rows; ++sample) {
    const Vec3 point = nodes[0] + element::combine(basis.values.row(sample), offsets);
    const Vec3 first = element::combine(basis.gradients.row(axes * sample), offsets);
    const Vec3 second = axes == 2 ? element::combine(basis.gradients.row(2 * sample + 1), offsets) : Vec3(0, 0, 1);
    const Vec3 normal = cross(first, second);
    // Always from the face's middle: from the last sample, a projection could stay on the wrong flank of a nose.
    Classification classification = of_face;
    const Projection nearest = project_with_direction(boundary_, model_, classification, point);
    const double angle = std::atan2(norm(cross(normal, nearest.direction)), std::abs(dot(normal, nearest.direction)));
    worst = worse_of(worst, {angle / degrees, distance(point, nearest.point)});
  }
  return worst;
}

std::map<std::int32_t, SurfaceError> worst_of_groups(const mesh::Mesh& linear, std::span<const SurfaceError> errors) {
  std::map<std::int32_t, SurfaceError> worst;
  for (Index face = 0; face < std::ssize(errors); ++face) {
    SurfaceError& known = worst[group_of(linear, face)];
    known = worse_of(known, errors[face]);
  }
  return worst;
}

std::vector<SurfaceError> surface_errors(MPI_Comm comm, const mesh::Mesh& linear, const Boundary& boundary,
                                         const cad::Model& model, int degree, std::span<const CurvedFace> mine,
                                         const SurfaceError& bounds) {
  SurfaceSampler sampler(boundary, model, degree);
  std::vector<SurfaceError> errors(boundary.face_classifications.size());
  const auto measure = [&](auto how, const auto& wanted) {
    together(comm, [&] {
      for (const auto& [face, nodes] : mine) {
        const Classification& classification = boundary.face_classifications[face];
        if (follows_cad(classification) && wanted(face))
          errors[face] = (sampler.*how)(mesh::element_at(linear.faces, face).shape, classification, nodes);
      }
    });
  };
  measure(&SurfaceSampler::rough, [](Index) { return true; });
  const SurfaceError noise{least_angle, least_distance * boundary.cad_scale * diagonal(model.box)};
  std::vector<SurfaceError> worst(linear.groups.size() + 1, noise);  // those in no group come first
  for (const auto& [group, error] : worst_of_groups(linear, errors)) worst[group + 1] = worse_of(error, noise);
  max_over(comm, std::span(&worst.front().angle, 2 * worst.size()));
  measure(&SurfaceSampler::fine, [&](Index face) {
    return excess(errors[face], worst[group_of(linear, face) + 1]) > near_worst ||
           excess(errors[face], bounds) > near_bound;
  });
  return errors;
}

}  // namespace curvet::boundary
