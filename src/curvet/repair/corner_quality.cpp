#include "curvet/repair/corner_quality.hpp"

#include "curvet/mesh/corners.hpp"

namespace curvet {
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
  return std::min(shape_of(corner, [](const TrialVertex& vertex) { return vertex.point; }) / corner.standard, 1.0);
}

double quality_of(const WallCorner& corner) {
  const Vec3 normal = face_normal(corner, [](const TrialVertex& vertex) { return vertex.footing.at.point; });
  return corner.sense * dot(normal, corner.vertices[0]->footing.walls[corner.wall].second);
}

TrialVertex& TrialMesh::vertex(Id id) {
  return vertices_.try_emplace(id, TrialVertex{id, draft_.vertex(id).point}).first->second;
}

/// A simplex has one frame, at its first corner. Two swaps keep its orientation.
void TrialMesh::start_at_column(Piece& simplex) {
  for (int i = 1; i < simplex.size; ++i) {
    for (int j = i + 1; j < simplex.size; ++j) {
      if (!judge_.share_column(simplex.storage[i], simplex.storage[j])) continue;
      std::swap(simplex.storage[0], simplex.storage[i]);
      std::swap(simplex.storage[1], simplex.storage[2]);
      return;
    }
  }
}

const std::vector<CellCorner>& TrialMesh::cell_corners(Id cell) {
  std::vector<CellCorner>& corners = cells_[cell];
  if (!corners.empty()) return corners;
  Piece piece = draft_.cell(cell);
  if (is_simplex(piece.shape)) start_at_column(piece);
  for (const CornerFrame& frame : corner_frames(piece.shape)) {
    CellCorner corner{{&vertex(piece.storage[frame.corner])}};
    for (int i = 0; i < draft_.dimension(); ++i) {
      corner.vertices[i + 1] = &vertex(piece.storage[frame.towards[i]]);
      if (judge_.share_column(corner.vertices[0]->id, corner.vertices[i + 1]->id)) corner.riser = i;
    }
    if (corner.riser < 0) corner.standard = std::min(shape_of(corner, start_of), fair_corner_shape);
    corners.push_back(corner);
  }
  return corners;
}

/// The place of a face's surface among the walls of one of its vertices.
int TrialMesh::wall_at(Id id, Tie tie) {
  Footing& footing = vertex(id).footing;
  if (footing.walls.empty()) {
    footing.tie = draft_.vertex(id).tie;
    footing.at = draft_.project(footing.tie, draft_.vertex(id).target);
  }
  const auto found = std::ranges::find_if(footing.walls, [&](const auto& wall) { return wall.first.like(tie); });
  if (found != footing.walls.end()) return static_cast<int>(found - footing.walls.begin());
  const Vec3 normal = tie.like(footing.tie) ? footing.at.direction : draft_.project(tie, footing.at.point).direction;
  footing.walls.emplace_back(tie, normal);
  return static_cast<int>(footing.walls.size()) - 1;
}

/// A face across a nose may be over 90° from the CAD, so it is the column that tells which side of the CAD is up. At a
/// crease the column may lie in the surface, and there the face counts too.
std::vector<WallCorner> TrialMesh::wall_corners(const Face& face) {
  const Piece cell = draft_.cell(draft_.cells_with(face.corners())[0]);
  Vec3 inwards;
  for (const Id id : cell.corners()) inwards += vertex(id).start - vertex(face.storage[0]).start;
  std::vector<WallCorner> corners;
  for (int i = 0; i < face.size; ++i) {
    const TrialVertex& own = vertex(face.storage[i]);
    WallCorner corner{{&own, &vertex(face.storage[(i + 1) % face.size])}, wall_at(own.id, face.tie)};
    if (draft_.dimension() == 3) corner.vertices[2] = &vertex(face.storage[(i + face.size - 1) % face.size]);
    const Vec3 normal = face_normal(corner, start_of);
    const double side = dot(normal, inwards) > 0 ? 1 : -1;
    const Vec3 riser = judge_.riser_at(face, own.id);
    const double face_share = face.tie.like(own.footing.tie) ? 0 : 0.5;
    const Vec3 up = riser == Vec3() ? side * normal : normalised(riser) + face_share * side * normal;
    corner.sense = dot(own.footing.walls[corner.wall].second, up) > 0 ? side : -side;
    corners.push_back(corner);
  }
  return corners;
}

Ids TrialMesh::commit() {
  Ids moved;
  for (const auto& [id, each] : vertices_) {
    if (each.point == each.start) continue;
    draft_.shift_vertex(id, each.point, each.footing.walls.empty() ? draft_.vertex(id).tie : each.footing.tie);
    moved.push_back(id);
  }
  return moved;
}

}  // namespace curvet
