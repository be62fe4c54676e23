#include "curvet/boundary/common/boundary_mesh.hpp"

#include <algorithm>

namespace curvet::boundary::inline common {

BoundaryMesh make_boundary_mesh(const mesh::Mesh& mesh) {
  BoundaryMesh boundary_mesh{mesh.dimension, std::vector<std::int32_t>(mesh.points.size(), -1)};
  std::vector<mesh::Block> blocks;
  for (const mesh::Block& block : mesh.faces) {
    mesh::Block& corners = blocks.emplace_back(mesh::Block{block.shape, {}, block.groups});
    for (Index f = 0; f < block.size(); ++f) {
      const mesh::Element source = mesh::element_at(std::span(&block, 1), f);
      const Vec3 area = mesh::area_vector(mesh, source);
      BoundaryFace face{
          {},        element::corner_count(block.shape), source.group, mesh::centre(mesh, source), normalised(area),
          norm(area)};
      for (int i = 0; i < face.count; ++i) {
        const Vec3& point = mesh.points[source.nodes[i]];
        std::int32_t& vertex = boundary_mesh.vertex_of[source.nodes[i]];
        if (vertex < 0) {
          vertex = static_cast<std::int32_t>(boundary_mesh.points.size());
          boundary_mesh.points.push_back(point);
        }
        face.storage[i] = vertex;
        corners.nodes.push_back(vertex);
        face.size = std::max(face.size, distance(point, mesh.points[source.nodes[(i + 1) % face.count]]));
      }
      boundary_mesh.faces.push_back(face);
    }
  }
  boundary_mesh.sizes.resize(boundary_mesh.points.size());
  for (const BoundaryFace& face : boundary_mesh.faces) {
    for (const std::int32_t vertex : face.corners())
      boundary_mesh.sizes[vertex] = std::max(boundary_mesh.sizes[vertex], face.size);
  }
  boundary_mesh.diagonal = diagonal(mesh::bounding_box(boundary_mesh.points));
  boundary_mesh.vertex_faces = mesh::find_corner_adjacency(blocks, std::ssize(boundary_mesh.points));
  if (mesh.dimension == 3) {
    boundary_mesh.edges = mesh::find_edges(blocks, std::ssize(boundary_mesh.points));
    boundary_mesh.edge_faces = mesh::find_adjacency(boundary_mesh.edges);
  }
  return boundary_mesh;
}

void rescale(BoundaryMesh& boundary_mesh, double scale, const Vec3& shift) {
  for (Vec3& point : boundary_mesh.points) point = (point - shift) / scale;
  for (double& size : boundary_mesh.sizes) size /= scale;
  for (BoundaryFace& face : boundary_mesh.faces) {
    face.centre = (face.centre - shift) / scale;
    face.size /= scale;
    face.area /= std::pow(scale, boundary_mesh.dimension - 1);
  }
  boundary_mesh.diagonal /= scale;
  boundary_mesh.scale *= scale;
}

int winding(const BoundaryMesh& boundary_mesh, const mesh::Incidence& first, const mesh::Incidence& second) {
  if (boundary_mesh.dimension == 2) return first.local != second.local ? 1 : -1;
  // Edge i of a face starts at its corner i, and faces that are wound alike run along their edge in opposite ways.
  return boundary_mesh.faces[first.element].storage[first.local] !=
                 boundary_mesh.faces[second.element].storage[second.local]
             ? 1
             : -1;
}

}  // namespace curvet::boundary::inline common
