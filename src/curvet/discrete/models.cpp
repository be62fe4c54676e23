#include "curvet/discrete/models.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include "curvet/base/error.hpp"
#include "curvet/discrete/mend.hpp"
#include "curvet/discrete/smoothed.hpp"
#include "curvet/discrete/walk.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/io/read.hpp"
#include "curvet/mesh/attachments.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::discrete {
namespace {

/// Takes the points that are used, as they are met.
struct Collector {
  const mesh::Mesh& mesh;
  std::vector<std::int32_t> places = std::vector<std::int32_t>(mesh.points.size(), -1);
  Facets facets;

  void add(const mesh::Element& each, std::span<const Vec3> nodes) {
    Facet facet{{},
                element::corner_count(each.shape),
                mesh::first_group(mesh.groups, each.group),
                nodes.empty() ? -1 : static_cast<std::int32_t>(facets.nodes.size())};
    for (int i = 0; i < facet.count; ++i) {
      std::int32_t& place = places[each.nodes[i]];
      if (place < 0) {
        place = static_cast<std::int32_t>(facets.points.size());
        facets.points.push_back(mesh.points[each.nodes[i]]);
      }
      facet.storage[i] = place;
    }
    facets.nodes.insert(facets.nodes.end(), nodes.begin(), nodes.end());
    (facet.count == 2 ? facets.lines : facets.faces).push_back(facet);
  }
};

std::vector<Vec3> points_of(const mesh::Mesh& mesh, const mesh::Element& each) {
  std::vector<Vec3> points;
  for (const Index node : each.nodes) points.push_back(mesh.points[node]);
  return points;
}

/// The cells of a surface mesh, or the outer sides of a solid one's.
Facets surface_of(const mesh::Mesh& mesh) {
  std::vector<mesh::Block> sides;
  if (mesh.dimension == 3) {
    mesh::Mesh corners{3, mesh.degree, {}, mesh.cells};
    mesh::keep_corners(corners);
    const mesh::Entities all = mesh::find_facets(corners.cells, std::ssize(mesh.points));
    const mesh::Adjacency adjacency = mesh::find_adjacency(all);
    std::vector<std::int32_t> groups(all.size(), mesh::no_group);
    for (Index number = 0; number < mesh::element_count(mesh.faces); ++number) {
      const mesh::Element face = mesh::element_at(mesh.faces, number);
      if (const std::int32_t side = mesh::find_entity(all, face.nodes.first(element::corner_count(face.shape)));
          side >= 0)
        groups[side] = face.group;
    }
    for (std::int32_t side = 0; side < all.size(); ++side) {
      if (adjacency.of(side).size() > 1 && groups[side] == mesh::no_group) continue;
      const mesh::Element cell = mesh::element_at(mesh.cells, adjacency.of(side)[0].element);
      const element::Facet& facet = element::info(cell.shape).facets[adjacency.of(side)[0].local];
      std::vector<Index> nodes;
      for (const int place : element::nodes_of_entity(cell.shape, mesh.degree, facet.shape, facet.corners))
        nodes.push_back(cell.nodes[place]);
      mesh::append(sides, facet.shape, nodes, groups[side]);
    }
  }
  const std::vector<mesh::Block>& blocks = mesh.dimension == 3 ? sides : mesh.cells;
  const Index count = mesh::element_count(blocks);
  bool is_curved = false;
  for (Index number = 0; number < count && mesh.degree > 1 && !is_curved; ++number) {
    const mesh::Element face = mesh::element_at(blocks, number);
    is_curved = is_bent(face.shape, mesh.degree, points_of(mesh, face));
  }
  Collector collector{mesh};
  for (Index number = 0; number < count; ++number) {
    const mesh::Element face = mesh::element_at(blocks, number);
    collector.add(face, is_curved ? points_of(mesh, face) : std::vector<Vec3>());
  }
  collector.facets.degree = mesh.degree;
  return std::move(collector.facets);
}

}  // namespace

cad::Model read_model(const std::filesystem::path& path, double feature_angle) {
  if (path.empty()) return {};
  if (!io::is_mesh_path(path) || cad::is_cad_file(path)) return cad::load_model(path);
  io::MeshFile file = io::read_mesh_file(path);
  Facets facets = surface_of(std::exchange(file.mesh, {}));
  cad::Model model{path, file.format};
  model.facets = std::ssize(facets.faces);
  estimate_noise(facets);
  mend(facets);
  if (facets.faces.empty()) throw InputError(fmt::format("{}: none of the facets has any area", path.string()));
  add_smoothed(model, std::move(facets), feature_angle, false);
  return model;
}

Facets facets_of(const mesh::Mesh& mesh, std::span<const Index> faces, int degree,
                 std::span<const std::vector<Vec3>> curved) {
  Collector collector{mesh};
  for (const Index face : faces) collector.add(mesh::element_at(mesh.faces, face), curved[face]);
  for (const auto& [a, b] : mesh::find_named_vertices(mesh).edges) {
    if (mesh.dimension == 3 && collector.places[a] >= 0 && collector.places[b] >= 0)
      collector.facets.lines.push_back({{collector.places[a], collector.places[b]}, 2});
  }
  collector.facets.degree = degree;
  estimate_noise(collector.facets);
  return std::move(collector.facets);
}

bool is_bent(element::Shape shape, int degree, std::span<const Vec3> nodes) {
  const Box box = mesh::bounding_box(nodes);
  const double rounding = 1e-5 * diagonal(box) + 2e-7 * norm(box.high);  // of single precision
  const std::vector<Vec3> places = element::reference_nodes(shape, degree);
  const std::span<const Vec3> corners = nodes.first(element::corner_count(shape));
  const Vec3 normal = normalised(shape == element::Shape::line
                                     ? cross(corners[1] - corners[0], {0, 0, 1})
                                     : cross(corners[2] - corners[0], corners[3 % corners.size()] - corners[1]));
  for (std::size_t k = corners.size(); k < nodes.size(); ++k) {
    const std::array<double, 4> weights =
        weights_at({{}, std::max(element::corner_count(shape), 3)}, places[k][0], places[k][1]);
    const Vec3 offset = nodes[k] - element::combine(std::span(weights).first(corners.size()), corners);
    if (std::abs(dot(offset, normal)) > std::min(rounding, 1e-3 * diagonal(box))) return true;
  }
  return false;
}

}  // namespace curvet::discrete
