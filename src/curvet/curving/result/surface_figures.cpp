#include "curvet/curving/result/surface_figures.hpp"

#include <fmt/format.h>

#include <map>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/mesh/groups.hpp"

namespace curvet::curving::inline result {
namespace {

/// The worst faces, each well away from any place that is listed.
void add_misses(const mesh::Mesh& linear, std::span<const boundary::SurfaceError> errors,
                const boundary::SurfaceError& bounds, std::vector<Shortfall>& shortfalls) {
  std::multimap<double, Index, std::greater<>> misses;
  for (Index face = 0; face < std::ssize(errors); ++face) {
    if (excess(errors[face], bounds) > 1) misses.emplace(excess(errors[face], bounds), face);
  }
  for (const auto& [amount, face] : misses) {
    const mesh::Element each = mesh::element_at(linear.faces, face);
    const Vec3 place = mesh::centre(linear, each);
    const auto near = [&](const Shortfall& other) { return distance(place, other.position) < 2 * other.cell_size; };
    if (shortfalls.size() >= max_shortfalls || std::ranges::any_of(shortfalls, near)) continue;
    shortfalls.push_back(
        {place, errors[face].distance, mesh::longest_edge(linear, each), mesh::label_of(linear, each.group),
         fmt::format("the normal is {:.3g} degrees off, and refining did not cure that; if the model has an edge or a "
                     "small feature here, make the mesh follow it, or else raise the degree or the bound",
                     errors[face].angle),
         true});
  }
}

}  // namespace

boundary::SurfaceError surface_bounds(const CurveOptions& options) {
  return {options.surface_angle.value_or(Box::far), options.surface_distance.value_or(Box::far)};
}

std::vector<boundary::SurfaceError> measure_surface(const Problem& problem, const Iterate& iterate) {
  const fem::Partition& partition = problem.partition;
  const mesh::Mesh& linear = *partition.mesh;
  std::vector<boundary::CurvedFace> mine;
  Index face = 0;
  for (const mesh::Block& block : linear.faces) {
    const element::Matrix weights = element::interpolation(block.shape, 1, iterate.dofs->degree());
    for (const Index end = face + block.size(); face < end; ++face) {
      if (!partition.part->owns_face(face)) continue;
      const std::span<const Index> corners = mesh::element_at(linear.faces, face).nodes;
      std::vector<Vec3>& points = mine.emplace_back(boundary::CurvedFace{face, {}}).nodes;
      for (const std::int32_t node : fem::face_nodes(*iterate.dofs, face)) {
        const Vec3 rest = mesh::point_among(linear, corners, weights.row(static_cast<int>(points.size())));
        points.push_back(node < 0 ? rest : rest + problem.reference.length * vec3(iterate.u[node]));
      }
    }
  }
  return fem::gather_faces(*partition.part, boundary::surface_errors(partition.comm, linear, *problem.geometry.boundary,
                                                                     *problem.geometry.model, iterate.dofs->degree(),
                                                                     mine, surface_bounds(problem.options)));
}

void report_surface(const mesh::Mesh& linear, std::span<const boundary::SurfaceError> errors,
                    const CurveOptions& options, Report& report) {
  for (Index face = 0; face < std::ssize(errors); ++face) {
    const mesh::Element each = mesh::element_at(linear.faces, face);
    if (errors[face].angle > report.surface.angle) {
      report.surface_place = mesh::centre(linear, each);
      report.surface_group = mesh::label_of(linear, each.group);
    }
    report.surface = worse_of(report.surface, errors[face]);
  }
  // The report lists the groups that have faces, in the mesh's order.
  std::map<std::int32_t, boundary::SurfaceError> of_groups = boundary::worst_of_groups(linear, errors);
  of_groups.erase(mesh::no_group);
  auto figures = report.groups.begin();
  for (const auto& [group, worst] : of_groups) figures++->surface = worst;

  const boundary::SurfaceError bounds = surface_bounds(options);
  if (excess(report.surface, bounds) <= 1) return;
  report.converged = false;
  add_misses(linear, errors, bounds, report.shortfalls);
}

}  // namespace curvet::curving::inline result
