#include "curvet/mesh/hanging.hpp"

#include <algorithm>

#include "curvet/mesh/entities.hpp"

namespace curvet::mesh {
namespace {

constexpr double off_face = 1e-4;    // relative; it passes coordinates in single precision
constexpr double off_corner = 0.01;  // of the way across a face; a nearer vertex is a corner's twin, as on a baffle

bool is_between_corners(double share) { return share > off_corner && share < 1 - off_corner; }

bool lies_on_edge(const Vec3& point, const Vec3& edge) {
  return is_between_corners(dot(point, edge) / dot(edge, edge)) &&
         norm(part_across(point, normalised(edge))) < off_face * norm(point);
}

/// Whether point = s a + t b lies in the triangle that these edges span.
bool lies_on_corner(const Vec3& point, const Vec3& a, const Vec3& b) {
  const Vec3 normal = cross(a, b);
  const double s = dot(cross(point, b), normal) / dot(normal, normal);
  const double t = dot(cross(a, point), normal) / dot(normal, normal);
  const double width = norm(normal) / std::max(norm(a), norm(b));
  return std::min(s, t) > -off_face && is_between_corners(s + t) &&
         std::abs(dot(point, normalised(normal))) < off_face * width;
}

}  // namespace

std::optional<Index> find_hanging_node(const Mesh& mesh, std::int32_t group) {
  const Adjacency faces_at = find_corner_adjacency(mesh.faces, std::ssize(mesh.points));
  for (Index number = 0; number < element_count(mesh.faces); ++number) {
    const Element face = element_at(mesh.faces, number);
    for (std::size_t i = 0; face.group == group && i < face.nodes.size(); ++i) {
      const auto from_corner = [&](Index node) { return mesh.points[node] - mesh.points[face.nodes[i]]; };
      const Vec3 next = from_corner(face.nodes[(i + 1) % face.nodes.size()]);
      const Vec3 last = from_corner(face.nodes[(i + face.nodes.size() - 1) % face.nodes.size()]);
      for (const Incidence& other : faces_at.of(face.nodes[i])) {
        for (const Index node : element_at(mesh.faces, other.element).nodes) {
          if (std::ranges::count(face.nodes, node) > 0) continue;
          if (mesh.dimension == 2 ? lies_on_edge(from_corner(node), next)
                                  : lies_on_corner(from_corner(node), next, last))
            return node;
        }
      }
    }
  }
  return std::nullopt;
}

}  // namespace curvet::mesh
