#include "curvet/boundary/interfaces.hpp"

#include <algorithm>

#include "curvet/boundary/common/boundary_mesh.hpp"

namespace curvet::boundary {
namespace {

constexpr double interface_fit = 0.02;  // over a facet's size. It is tight, as nobody has said that it is on the CAD.

}  // namespace

std::vector<mesh::FacetCorners> unlisted_interfaces(const mesh::Mesh& mesh) {
  // Only cells at a vertex of two regions need their facets found.
  constexpr std::int32_t unseen = -2;
  constexpr std::int32_t several = -3;
  std::vector<std::int32_t> regions(mesh.points.size(), unseen);
  const Index cells = mesh::element_count(mesh.cells);
  for (Index number = 0; number < cells; ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    for (const Index vertex : cell.nodes)
      regions[vertex] = regions[vertex] == unseen || regions[vertex] == cell.group ? cell.group : several;
  }
  std::vector<mesh::Block> near;
  for (Index number = 0; number < cells; ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    const auto is_shared = [&](Index vertex) { return regions[vertex] == several; };
    if (std::ranges::count_if(cell.nodes, is_shared) >= mesh.dimension)
      mesh::append(near, cell.shape, cell.nodes, cell.group);
  }
  if (near.empty()) return {};
  const mesh::Entities facets = mesh::find_facets(near, std::ssize(mesh.points));
  const mesh::Adjacency adjacency = mesh::find_adjacency(facets);
  std::vector<bool> listed(facets.size());
  for (Index face = 0; face < mesh::element_count(mesh.faces); ++face) {
    if (const std::int32_t facet = mesh::find_entity(facets, mesh::element_at(mesh.faces, face).nodes); facet >= 0)
      listed[facet] = true;
  }
  std::vector<mesh::FacetCorners> found;
  for (std::int32_t facet = 0; facet < facets.size(); ++facet) {
    const auto group_of = [&](const mesh::Incidence& side) { return mesh::element_at(near, side.element).group; };
    const auto [first, last] = std::ranges::minmax(adjacency.of(facet), {}, group_of);
    if (!listed[facet] && group_of(first) != group_of(last))
      found.push_back(mesh::facet_of(mesh::element_at(near, first.element), first.local));
  }
  return found;
}

std::vector<mesh::FacetCorners> those_on_cad(std::vector<mesh::FacetCorners> facets, const mesh::Mesh& mesh,
                                             const Boundary& boundary, const cad::Model& model,
                                             const std::function<bool(std::int32_t)>& wants) {
  const auto near = [&](const Vec3& point, double reach) {
    return cad::closest_points_near(model, (point - boundary.cad_shift) / boundary.cad_scale,
                                    {mesh.dimension - 1, reach / boundary.cad_scale, 0, wants, {}, cad::Origin::file});
  };
  std::erase_if(facets, [&](const mesh::FacetCorners& facet) {
    const mesh::Element face{facet.shape, facet.corners(), mesh::no_group};
    const Vec3 middle = mesh::centre(mesh, face);
    double radius = 0;
    for (const Index vertex : face.nodes) radius = std::max(radius, distance(mesh.points[vertex], middle));
    if (std::ranges::any_of(face.nodes,
                            [&](Index vertex) { return near(mesh.points[vertex], interface_fit * radius).empty(); }))
      return true;
    const std::vector<cad::ClosestPoint> under = near(middle, radius);
    return under.empty() ||
           std::abs(dot(normal_of(under[0], mesh.dimension), normalised(mesh::area_vector(mesh, face)))) < 0.5;
  });
  return facets;
}

void add_interfaces(mesh::Mesh& mesh, std::span<const mesh::FacetCorners> facets) {
  if (mesh.groups.empty() || !mesh.groups.back().unlisted)
    mesh.groups.push_back({mesh.dimension - 1, 0, "(between regions)", true});
  for (const mesh::FacetCorners& facet : facets)
    mesh::append(mesh.faces, facet.shape, facet.corners(), static_cast<std::int32_t>(mesh.groups.size()) - 1);
}

}  // namespace curvet::boundary
