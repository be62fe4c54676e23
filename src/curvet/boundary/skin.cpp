#include "curvet/boundary/skin.hpp"

#include <algorithm>

namespace curvet {

Skin make_skin(const Mesh& mesh) {
  Skin skin{mesh.dimension, std::vector<std::int32_t>(mesh.points.size(), -1)};
  std::vector<Block> blocks;
  for (const Block& block : mesh.faces) {
    Block& corners = blocks.emplace_back(Block{block.shape, {}, block.groups});
    for (Index f = 0; f < block.size(); ++f) {
      const Element source = element(std::span(&block, 1), f);
      const Vec3 area = area_vector(mesh, source);
      SkinFace face{{}, corner_count(block.shape), source.group, centre(mesh, source), normalised(area), norm(area)};
      for (int i = 0; i < face.count; ++i) {
        const Vec3& point = mesh.points[source.nodes[i]];
        std::int32_t& vertex = skin.vertex_of[source.nodes[i]];
        if (vertex < 0) {
          vertex = static_cast<std::int32_t>(skin.points.size());
          skin.points.push_back(point);
        }
        face.storage[i] = vertex;
        corners.nodes.push_back(vertex);
        face.size = std::max(face.size, distance(point, mesh.points[source.nodes[(i + 1) % face.count]]));
      }
      skin.faces.push_back(face);
    }
  }
  skin.sizes.resize(skin.points.size());
  for (const SkinFace& face : skin.faces) {
    for (const std::int32_t vertex : face.corners()) skin.sizes[vertex] = std::max(skin.sizes[vertex], face.size);
  }
  skin.diagonal = diagonal(bounding_box(skin.points));
  skin.vertex_uses = find_corner_uses(blocks, std::ssize(skin.points));
  if (mesh.dimension == 3) {
    skin.edges = find_edges(blocks, std::ssize(skin.points));
    skin.edge_uses = find_uses(skin.edges);
  }
  return skin;
}

void rescale(Skin& skin, double scale, const Vec3& shift) {
  for (Vec3& point : skin.points) point = (point - shift) / scale;
  for (double& size : skin.sizes) size /= scale;
  for (SkinFace& face : skin.faces) {
    face.centre = (face.centre - shift) / scale;
    face.size /= scale;
    face.area /= std::pow(scale, skin.dimension - 1);
  }
  skin.diagonal /= scale;
  skin.scale *= scale;
}

int winding(const Skin& skin, const Use& first, const Use& second) {
  if (skin.dimension == 2) return first.local != second.local ? 1 : -1;
  // Edge i of a face starts at its corner i, and faces that are wound alike run along their edge in opposite ways.
  return skin.faces[first.element].storage[first.local] != skin.faces[second.element].storage[second.local] ? 1 : -1;
}

}  // namespace curvet
