#include "curvet/curving/backing.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>
#include <set>
#include <stdexcept>
#include <utility>

#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/mesh/groups.hpp"
#include "curvet/quality/inspect.hpp"

namespace curvet::curving {
namespace {

/// As far behind the cell as that is wide, and behind each corner's own plane if it is warped.
Vec3 apex_of(const mesh::Mesh& surface, const mesh::Element& cell) {
  const Vec3 area = mesh::area_vector(surface, cell);
  const Vec3 middle = mesh::centre(surface, cell);
  const std::size_t count = cell.nodes.size();
  double warp = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto arm = [&](std::size_t step) {
      return surface.points[cell.nodes[(i + step) % count]] - surface.points[cell.nodes[i]];
    };
    const Vec3 normal = cross(arm(1), arm(count - 1));
    warp = std::max(warp, dot(middle - surface.points[cell.nodes[i]], normal) / dot(normalised(area), normal));
  }
  return middle - ((count == 3 ? 2 : 1) * norm(area) / mesh::longest_edge(surface, cell) + 2 * warp) * normalised(area);
}

/// The surface's lines become named edges, and the points at which their groups meet stay where they are.
void attach_lines(const mesh::Mesh& surface, mesh::Mesh& solid) {
  std::map<Index, std::set<std::int32_t>> groups_at;
  for (Index number = 0; number < mesh::element_count(surface.faces); ++number) {
    const mesh::Element line = mesh::element_at(surface.faces, number);
    solid.attachments.elements.push_back(
        {line.shape, 1, line.group, 0, {solid.numbers[line.nodes[0]], solid.numbers[line.nodes[1]]}});
    for (const Index vertex : line.nodes) groups_at[vertex].insert(line.group);
  }
  mesh::NodeSet ends{.of_points = true};
  for (const auto& [vertex, groups] : groups_at) {
    if (groups.size() > 1) ends.nodes.push_back(solid.numbers[vertex]);
  }
  solid.attachments.node_sets.push_back(std::move(ends));
}

/// The curved cells of the surface, with its own numbering of their nodes.
mesh::Mesh curved_surface(const mesh::Mesh& surface, const mesh::Topology& topology, const CurvedMesh& solid,
                          const mesh::PointReader& read) {
  const mesh::NodeLayout layout = mesh::node_layout(solid.degree);
  const std::vector<Index> first_nodes = mesh::first_global_nodes(topology, layout);
  const std::vector<Index> solid_first_nodes = mesh::first_global_nodes(*solid.topology, layout);
  mesh::Mesh curved{2, solid.degree};
  std::vector<Index> sources(first_nodes.back());
  for (Index cell = 0; cell < mesh::element_count(surface.cells); ++cell) {
    const mesh::ElementEntities entities = mesh::entities_of_cell(topology, surface, cell);
    std::vector<Index> nodes(element::node_count(entities.shape, solid.degree));
    std::vector<Index> solid_nodes(nodes.size());
    mesh::number_nodes<Index>(layout, entities, true, first_nodes, nodes);
    mesh::number_nodes<Index>(layout, mesh::entities_of_face(*solid.topology, solid.linear, cell), false,
                              solid_first_nodes, solid_nodes);
    for (std::size_t k = 0; k < nodes.size(); ++k) sources[nodes[k]] = solid_nodes[k];
    mesh::append(curved.cells, entities.shape, nodes, mesh::no_group);
  }
  curved.points = mesh::points_at(read, solid.points.size, sources);
  return curved;
}

void measure_cells(const mesh::Mesh& curved, CurveResult& result) {
  auto& [mesh, report] = result;
  quality::CellFigures figures;
  const quality::Inspection found = quality::inspect(MPI_COMM_SELF, curved, mesh.linear, &figures);
  if (!found.invalid.empty()) throw std::logic_error("the curved surface failed its last proof");
  mesh.quality = std::move(figures.quality);
  mesh.jacobian = std::move(figures.jacobian);
  mesh.least_jacobian = report.jacobian_min = found.jacobian_min;
  report.quality_min = found.quality_min;
  report.quality_mean = found.quality_mean;
  report.distortion = found.distortion;
  report.nodes = std::ssize(curved.points);
  std::map<std::string, double> of_groups;
  for (Index cell = 0; cell < report.cells; ++cell) {
    double& least =
        of_groups.try_emplace(mesh::label_of(mesh.linear, mesh::element_at(mesh.linear.cells, cell).group), 1)
            .first->second;
    least = std::min(least, mesh.quality[cell]);
  }
  for (GroupFigures& group : report.groups) {
    group.quality_min = of_groups.try_emplace(group.name, found.quality_min).first->second;
    group.wall_spacing = {1, 1};
  }
}

}  // namespace

mesh::Mesh backed(const mesh::Mesh& surface) {
  mesh::Mesh solid{.points = surface.points,
                   .faces = surface.cells,
                   .groups = surface.groups,
                   .numbers = surface.numbers,
                   .attachments = surface.attachments};
  if (solid.numbers.empty()) {
    solid.numbers.resize(solid.points.size());
    std::iota(solid.numbers.begin(), solid.numbers.end(), 1);
  }
  const auto unnamed = static_cast<std::int32_t>(solid.groups.size());
  solid.groups.push_back({2, 0, "surface"});
  for (mesh::Block& block : solid.faces) std::ranges::replace(block.groups, mesh::no_group, unnamed);
  for (Index number = 0; number < mesh::element_count(surface.cells); ++number) {
    const mesh::Element cell = mesh::element_at(surface.cells, number);
    std::vector<Index> corners(cell.nodes.begin(), cell.nodes.end());
    std::reverse(corners.begin() + 1, corners.end());
    corners.push_back(std::ssize(solid.points));
    solid.points.push_back(apex_of(surface, cell));
    mesh::append(solid.cells, cell.shape == element::Shape::quad ? element::Shape::pyramid : element::Shape::tet,
                 corners, mesh::no_group);
  }
  attach_lines(surface, solid);
  return solid;
}

void remove_backing(MPI_Comm comm, const mesh::Mesh& surface, CurveResult& result) {
  CurvedMesh& mesh = result.mesh;
  std::shared_ptr<const mesh::Topology> topology;
  mesh::Mesh curved;
  points_on_root(mesh, [&](const mesh::PointReader& read) {
    topology = std::make_shared<const mesh::Topology>(mesh::find_topology(surface));
    curved = curved_surface(surface, *topology, mesh, read);
  });
  mesh.points = {comm, from_root(comm, [&] { return Index{std::ssize(curved.points)}; }),
                 std::vector<Index>(curved.points.size())};
  std::iota(mesh.points.numbers.begin(), mesh.points.numbers.end(), 0);
  for (const Vec3& point : curved.points) mesh.points.values.push_back(nodal(point));
  on_root(comm, [&] {
    mesh.linear = surface;
    mesh.topology = topology;
    mesh.box = mesh::bounding_box(curved.points);
    mesh.periodic.clear();
    mesh.is_surface = true;
    measure_cells(curved, result);
  });
}

}  // namespace curvet::curving
