#pragma once

#include <span>
#include <vector>

#include "curvet/cad/closest_point.hpp"
#include "curvet/mesh/entities.hpp"

namespace curvet::boundary::inline common {

struct BoundaryFace {
  std::array<std::int32_t, 4> storage{};
  int count = 0;
  std::int32_t group = mesh::no_group;
  Vec3 centre;
  Vec3 normal;  ///< Of unit length.
  double area = 0;
  double size = 0;                         ///< Its longest edge.
  cad::Origin origin = cad::Origin::file;  ///< Of the geometry that it may lie on.

  [[nodiscard]] std::span<const std::int32_t> corners() const { return std::span(storage).first(count); }
};

/// A mesh's faces, in the same order, with only their own vertices.
struct BoundaryMesh {
  int dimension = 3;
  std::vector<std::int32_t> vertex_of;  ///< For each of the mesh's points, or -1.
  std::vector<Vec3> points;
  std::vector<double> sizes;  ///< For each vertex, the largest size of its faces.
  std::vector<BoundaryFace> faces;
  double diagonal = 0;
  double scale = 1;      ///< What the mesh's lengths were divided by.
  mesh::Entities edges;  ///< Only in 3D.
  mesh::Adjacency edge_faces;
  mesh::Adjacency vertex_faces;

  /// The faces that meet at each edge in 3D, or at each vertex in 2D.
  [[nodiscard]] const mesh::Adjacency& ridges() const { return dimension == 3 ? edge_faces : vertex_faces; }
  [[nodiscard]] std::int32_t ridge_count() const { return static_cast<std::int32_t>(ridges().starts.size()) - 1; }
};

BoundaryMesh make_boundary_mesh(const mesh::Mesh& mesh);

/// Change to coordinates (x - shift) / scale.
void rescale(BoundaryMesh& boundary_mesh, double scale, const Vec3& shift);

/// 1 if two faces at a ridge are wound alike, else -1.
int winding(const BoundaryMesh& boundary_mesh, const mesh::Incidence& first, const mesh::Incidence& second);

/// The normal at a closest point of a face or, in 2D, of an edge.
inline Vec3 normal_of(const cad::ClosestPoint& closest, int dimension) {
  return dimension == 3 ? closest.direction : normalised({closest.direction[1], -closest.direction[0], 0});
}

inline constexpr double degrees = 0.017453292519943295;

}  // namespace curvet::boundary::inline common
