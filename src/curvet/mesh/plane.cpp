#include "curvet/mesh/plane.hpp"

#include <algorithm>

namespace curvet::mesh {
namespace {

/// How far from level a 2D mesh may be, over its diagonal: files in single precision come this close.

constexpr double level_tolerance = 1e-6;

Box box_of_images(std::span<const Vec3> points, const Affine& map) {
  Box box;
  for (const Vec3& point : points) extend(box, image(map, point));
  return box;
}

void turn_links(std::vector<PeriodicLink>& links, const Affine& rotation) {
  for (PeriodicLink& link : links) {
    if (link.map) link.map = composed(rotation, composed(*link.map, inverse(rotation)));
  }
}

}  // namespace

bool is_level(const Box& box) { return box.high[2] - box.low[2] <= level_tolerance * diagonal(box); }

bool is_surface(const Mesh& mesh) {
  if (mesh.dimension != 2 || mesh.cells.empty()) return false;
  Box box;
  for (const Block& block : mesh.cells) {
    for (const Index node : block.nodes) extend(box, mesh.points[node]);
  }
  return !is_level(box);
}

bool is_surface(const MeshStream& mesh) { return mesh.dimension == 2 && !is_level(mesh.box); }

Rows frame_with_normal(Vec3 normal) {
  constexpr double rounding = 1e-12;
  for (double& x : normal.xyz) x = std::abs(x) < rounding ? 0 : x;
  normal = normalised(normal);
  const auto [first, second] = normals_of(normal);
  return {first, second, normal};
}

Rows plane_frame(const Mesh& mesh) {
  if (mesh.dimension != 2) return Affine{}.rows;
  std::vector<Vec3> corners;
  Vec3 area;
  Index lead = 0;  // of the cells that are wound like `area`
  const auto is_point = [&](Index node) { return node >= 0 && node < std::ssize(mesh.points); };
  for (Index number = 0; number < element_count(mesh.cells); ++number) {
    const Element cell = element_at(mesh.cells, number);
    if (!std::ranges::all_of(cell.nodes, is_point)) return Affine{}.rows;  // tidy() names the fault
    const std::size_t first = corners.size();
    for (const Index node : cell.nodes.first(element::corner_count(cell.shape))) corners.push_back(mesh.points[node]);
    const Vec3 own = cross(corners[first + 2] - corners[first], corners.back() - corners[first + 1]);
    const int sign = dot(own, area) < 0 ? -1 : 1;
    area += sign * own;
    lead += sign;
  }
  if (!(norm(area) > 0) || is_level(bounding_box(corners))) return Affine{}.rows;
  const Affine frame{frame_with_normal(normalised(lead < 0 ? -area : area)), {}};
  return is_level(box_of_images(corners, frame)) ? frame.rows : Affine{}.rows;
}

void turn_mesh(Mesh& mesh, const Rows& rotation) {
  if (rotation == Affine{}.rows) return;
  for (Vec3& point : mesh.points) point = turn({rotation, {}}, point);
  turn_links(mesh.periodic, {rotation, {}});
}

Rows level(Mesh& mesh) {
  const Rows frame = plane_frame(mesh);
  turn_mesh(mesh, frame);
  return frame;
}

MeshStream unlevelled(MeshStream mesh, const Rows& frame) {
  if (frame == Affine{}.rows) return mesh;
  const Affine back{transposed(frame), {}};
  mesh.read_points = [back, read = mesh.read_points](Index first, std::span<Vec3> points) {
    read(first, points);
    for (Vec3& point : points) point = turn(back, point);
  };
  const auto [low, high] = mesh.box;
  mesh.box = box_of_images(std::array{low, high, Vec3{low[0], high[1], low[2]}, Vec3{high[0], low[1], high[2]}}, back);
  turn_links(mesh.periodic, back);
  return mesh;
}

}  // namespace curvet::mesh
