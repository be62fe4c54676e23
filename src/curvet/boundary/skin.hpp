#pragma once

#include <span>
#include <vector>

#include "curvet/cad/nearest.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet {

struct SkinFace {
  std::array<std::int32_t, 4> storage{};
  int count = 0;
  std::int32_t group = no_group;
  Vec3 centre;
  Vec3 normal;  ///< Of unit length.
  double area = 0;
  double size = 0;  ///< Its longest edge.

  [[nodiscard]] std::span<const std::int32_t> corners() const { return std::span(storage).first(count); }
};

/// A mesh's faces, in the same order, with only their own vertices.
struct Skin {
  int dimension = 3;
  std::vector<std::int32_t> vertex_of;  ///< For each of the mesh's points, or -1.
  std::vector<Vec3> points;
  std::vector<double> sizes;  ///< For each vertex, the largest size of its faces.
  std::vector<SkinFace> faces;
  double diagonal = 0;
  double scale = 1;  ///< What the mesh's lengths were divided by.
  Entities edges;    ///< Only in 3D.
  Uses edge_uses;
  Uses vertex_uses;

  /// The faces that meet at each edge in 3D, or at each vertex in 2D.
  [[nodiscard]] const Uses& hinges() const { return dimension == 3 ? edge_uses : vertex_uses; }
  [[nodiscard]] std::int32_t hinge_count() const { return static_cast<std::int32_t>(hinges().starts.size()) - 1; }
};

Skin make_skin(const Mesh& mesh);

/// Change to coordinates (x - shift) / scale.
void rescale(Skin& skin, double scale, const Vec3& shift);

/// 1 if two faces at a hinge are wound alike, else -1.
int winding(const Skin& skin, const Use& first, const Use& second);

/// The normal at a touch of a face or, in 2D, of an edge.
inline Vec3 normal_of(const Touch& touch, int dimension) {
  return dimension == 3 ? touch.direction : normalised({touch.direction[1], -touch.direction[0], 0});
}

inline double angle_between(const Vec3& a, const Vec3& b) { return std::atan2(norm(cross(a, b)), dot(a, b)); }

inline constexpr double degrees = 0.017453292519943295;

}  // namespace curvet
