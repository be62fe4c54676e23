#include "curvet/repair/corner_quality.hpp"

#include "curvet/mesh/corners.hpp"

namespace curvet::repair {
namespace {

constexpr double fair_corner_shape = 0.07;  // det / (Σ edge²)^(n/2); a regular tet has 0.136

/// In 2D the last edge is the unit vector out of the plane.
template <std::size_t count, class Place>
std::array<Vec3, count - 1> edges_at(const std::array<const TrialVertex*, count>& vertices, const Place& place) {
  std::array<Vec3, count - 1> edges;
  for (std::size_t i = 1; i < count; ++i)
    edges[i - 1] = vertices[i] != nullptr ? place(*vertices[i]) - place(*vertices[0]) : Vec3(0, 0, 1);
  return edges;
}

template <class Place>
double shape_of(const CellCorner& corner, const Place& place) {
  const std::array<Vec3, 3> edges = edges_at(corner.vertices, place);
  const int up = std::max(corner.riser, 0);
  const Vec3 normal = cross(edges[(up + 1) % 3], edges[(up + 2) % 3]);
  const double det = dot(normal, edges[up]);
  if (corner.riser >= 0) return det / std::sqrt(dot(normal, normal) * dot(edges[up], edges[up]));
  const double squares = dot(edges[0], edges[0]) + dot(edges[1], edges[1]);
  if (corner.vertices[3] == nullptr) return det / (3 * squares);  // the 3 brings a triangle's range to a tet's
  const double sum = squares + dot(edges[2], edges[2]);
  return det / (sum * std::sqrt(sum));
}

template <class Place>
Vec3 face_normal(const WallCorner& corner, const Place& place) {
  const std::array<Vec3, 2> edges = edges_at(corner.vertices, place);
  return normalised(cross(edges[0], edges[1]));
}

const Vec3& start_of(const TrialVertex& vertex) { return vertex.start; }

}  // namespace

double quality_of(const CellCorner& corner) {
  return std::min(shape_of(corner, [](const TrialVertex& vertex) { return vertex.point; }) / corner.reference_shape,
                  1.0);
}

double quality_of(const WallCorner& corner) {
  const Vec3 normal = face_normal(corner, [](const TrialVertex& vertex) { return vertex.on_cad.at.point; });
  return corner.sense * dot(normal, corner.vertices[0]->on_cad.walls[corner.wall].second);
}

TrialVertex& TrialMesh::vertex(Id id) {
  return vertices_.try_emplace(id, TrialVertex{id, editable_.vertex(id).point}).first->second;
}

/// A simplex has one frame, at its first corner. Two swaps keep its orientation.
void TrialMesh::start_at_column(LinearElement& simplex) {
  for (int i = 1; i < simplex.size; ++i) {
    for (int j = i + 1; j < simplex.size; ++j) {
      if (!costs_.share_column(simplex.storage[i], simplex.storage[j])) continue;
      std::swap(simplex.storage[0], simplex.storage[i]);
      std::swap(simplex.storage[1], simplex.storage[2]);
      return;
    }
  }
}

const std::vector<CellCorner>& TrialMesh::cell_corners(Id cell) {
  std::vector<CellCorner>& corners = cells_[cell];
  if (!corners.empty()) return corners;
  LinearElement element = editable_.cell(cell);
  if (element::is_simplex(element.shape)) start_at_column(element);
  for (const mesh::CornerFrame& frame : mesh::corner_frames(element.shape)) {
    CellCorner corner{{&vertex(element.storage[frame.corner])}};
    for (int i = 0; i < editable_.dimension(); ++i) {
      corner.vertices[i + 1] = &vertex(element.storage[frame.towards[i]]);
      if (costs_.share_column(corner.vertices[0]->id, corner.vertices[i + 1]->id)) corner.riser = i;
    }
    if (corner.riser < 0) corner.reference_shape = std::min(shape_of(corner, start_of), fair_corner_shape);
    corners.push_back(corner);
  }
  return corners;
}

/// The place of a face's surface among the walls of one of its vertices.
int TrialMesh::wall_at(Id id, Constraint constraint) {
  WallVertex& on_cad = vertex(id).on_cad;
  if (on_cad.walls.empty()) {
    on_cad.constraint = editable_.vertex(id).constraint;
    on_cad.at = editable_.project(on_cad.constraint, editable_.vertex(id).target);
  }
  const auto found = std::ranges::find_if(on_cad.walls, [&](const auto& wall) { return wall.first.like(constraint); });
  if (found != on_cad.walls.end()) return static_cast<int>(found - on_cad.walls.begin());
  const Vec3 normal = constraint.like(on_cad.constraint) ? on_cad.at.direction
                                                         : editable_.project(constraint, on_cad.at.point).direction;
  on_cad.walls.emplace_back(constraint, normal);
  return static_cast<int>(on_cad.walls.size()) - 1;
}

/// A face across a nose may be over 90° from the CAD, so it is the column that tells which side of the CAD is up. At a
/// crease the column may lie in the surface, and there the face counts too.
std::vector<WallCorner> TrialMesh::wall_corners(const Face& face) {
  const LinearElement cell = editable_.cell(editable_.cells_with(face.corners())[0]);
  Vec3 inwards;
  for (const Id id : cell.corners()) inwards += vertex(id).start - vertex(face.storage[0]).start;
  std::vector<WallCorner> corners;
  for (int i = 0; i < face.size; ++i) {
    const TrialVertex& own = vertex(face.storage[i]);
    WallCorner corner{{&own, &vertex(face.storage[(i + 1) % face.size])}, wall_at(own.id, face.constraint)};
    if (editable_.dimension() == 3) corner.vertices[2] = &vertex(face.storage[(i + face.size - 1) % face.size]);
    const Vec3 normal = face_normal(corner, start_of);
    const double side = dot(normal, inwards) > 0 ? 1 : -1;
    const Vec3 riser = costs_.riser_at(face, own.id);
    const double face_share = face.constraint.like(own.on_cad.constraint) ? 0 : 0.5;
    const Vec3 up = riser == Vec3() ? side * normal : normalised(riser) + face_share * side * normal;
    corner.sense = dot(own.on_cad.walls[corner.wall].second, up) > 0 ? side : -side;
    corners.push_back(corner);
  }
  return corners;
}

Ids TrialMesh::commit() {
  Ids moved;
  for (const auto& [id, each] : vertices_) {
    if (each.point == each.start) continue;
    editable_.shift_vertex(id, each.point,
                           each.on_cad.walls.empty() ? editable_.vertex(id).constraint : each.on_cad.constraint);
    moved.push_back(id);
  }
  return moved;
}

}  // namespace curvet::repair
