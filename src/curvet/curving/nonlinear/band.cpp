#include "curvet/curving/nonlinear/band.hpp"

#include <algorithm>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/mesh/corners.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

// From trials on spheres and wings: a wider band raises the worst quality by under 0.006.
constexpr double rim_strain = 0.1;    // a sag over the distance within which it is taken up
constexpr double wall_strain = 0.09;  // a sag over the height of the cells, that they take up with their corners still
constexpr double most_reach = 1.15;   // over a face's size; a bump dies away within its own width

double gap_at(Geometry geometry, boundary::Classification classification, const Vec3& point) {
  if (classification.kind < boundary::EntityKind::corner) return 0;
  return distance(point, boundary::project(*geometry.boundary, *geometry.model, classification, point));
}

template <class Visit>
void for_each_twin(const mesh::Mesh& mesh, const boundary::Boundary& boundary, const Visit& visit) {
  for (const boundary::PeriodicPair& pair : boundary.periodic) {
    for (const boundary::FacePair& faces : pair.faces) {
      const std::span<const Index> sources = mesh::element_at(mesh.faces, faces.source).nodes;
      for (std::size_t i = 0; i < sources.size(); ++i)
        visit(pair.map, sources[i], mesh::element_at(mesh.faces, faces.copy).nodes[faces.corners[i]]);
    }
  }
}

/// For each vertex of the boundary: the least height of any cell that has an edge there between two such vertices.
std::vector<double> least_heights(const mesh::Mesh& mesh) {
  fem::Band walls{std::vector<bool>(mesh.points.size()), std::vector<bool>(mesh.points.size())};
  for (const mesh::Block& block : mesh.faces) {
    for (const Index vertex : block.nodes) walls.on_wall[vertex] = true;
  }
  std::vector<double> heights(mesh.points.size(), Box::far);
  for (Index number = 0; number < mesh::element_count(mesh.cells); ++number) {
    const mesh::Element cell = mesh::element_at(mesh.cells, number);
    if (!walls.bends(cell)) continue;
    double height = Box::far;
    for (const mesh::CornerFrame& frame : mesh::corner_frames(cell.shape)) {
      std::array<Vec3, 3> edges{Vec3{}, Vec3{}, Vec3{0, 0, 1}};
      for (int i = 0; i < mesh.dimension; ++i)
        edges[i] = mesh.points[cell.nodes[frame.towards[i]]] - mesh.points[cell.nodes[frame.corner]];
      for (int i = 0; i < mesh.dimension; ++i)
        height = std::min(height, dot(edges[i], normalised(cross(edges[(i + 1) % 3], edges[(i + 2) % 3]))));
    }
    for (const Index vertex : cell.nodes) heights[vertex] = std::min(heights[vertex], height);
  }
  return heights;
}

double sag_of(const mesh::Mesh& mesh, Geometry geometry, Index face, const element::Matrix& weights) {
  const mesh::Element each = mesh::element_at(mesh.faces, face);
  double sag = 0;
  for (int n = weights.columns; n < weights.rows; ++n) {
    sag = std::max(
        sag, gap_at(geometry, boundary::classify_point(*geometry.boundary, mesh, *geometry.model, face, weights.row(n)),
                    mesh::point_among(mesh, each.nodes, weights.row(n))));
  }
  return sag;
}

}  // namespace

bool mark_images(const mesh::Mesh& mesh, const boundary::Boundary& boundary, std::vector<bool>& marked) {
  bool any = false;
  for_each_twin(mesh, boundary, [&](const Affine&, Index source, Index copy) {
    if (marked[source] != marked[copy]) marked[source] = marked[copy] = any = true;
  });
  return any;
}

void mark_columns_and_images(const mesh::Mesh& mesh, const mesh::Columns& columns, const boundary::Boundary& boundary,
                             std::vector<bool>& marked) {
  for (bool more = true; more; more = mark_images(mesh, boundary, marked)) {
    for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) {
      if (marked[vertex]) marked[columns.column[vertex]] = true;
    }
    for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) marked[vertex] = marked[columns.column[vertex]];
  }
}

Sags measure_sags(MPI_Comm comm, const mesh::Mesh& mesh, Geometry geometry, int degree, double tolerance) {
  Sags sags{std::vector<double>(mesh::element_count(mesh.faces)), std::vector<double>(mesh.points.size()),
            least_heights(mesh), tolerance};
  const int rank = rank_of(comm);
  const int ranks = size_of(comm);
  together(comm, [&] {
    Index face = 0;
    for (const mesh::Block& block : mesh.faces) {
      const element::Matrix quadratic = element::interpolation(block.shape, 1, 2);
      const element::Matrix last = element::interpolation(block.shape, 1, degree);
      for (const Index end = face + block.size(); face < end; ++face) {
        if (face % ranks != rank) continue;
        // The middles of the edges show most faces whose corners must move. Its own middle does not, on a saddle.
        double& sag = sags.of_faces[face] = sag_of(mesh, geometry, face, quadratic);
        const auto may_stay = [&](Index vertex) {
          return sag < std::max(tolerance, wall_strain * sags.heights[vertex]);
        };
        if (degree > 2 && std::ranges::any_of(mesh::element_at(mesh.faces, face).nodes, may_stay))
          sag = sag_of(mesh, geometry, face, last);
      }
    }
    for (Index vertex = rank; vertex < std::ssize(mesh.points); vertex += ranks)
      sags.of_vertices[vertex] =
          gap_at(geometry, boundary::vertex_classification(*geometry.boundary, vertex), mesh.points[vertex]);
  });
  max_over(comm, sags.of_faces);
  max_over(comm, sags.of_vertices);
  for_each_twin(mesh, *geometry.boundary, [&](const Affine& map, Index source, Index copy) {
    sags.of_vertices[copy] =
        std::max(sags.of_vertices[copy], distance(image(map, mesh.points[source]), mesh.points[copy]));
  });
  return sags;
}

fem::Band band_round_faces(const mesh::Mesh& mesh, const fem::Connectivity& connectivity, const Sags& sags) {
  const std::vector<std::int32_t>& column = connectivity.columns.column;
  const mesh::Entities& edges = connectivity.topology.edges;
  fem::Band band{std::vector<bool>(mesh.points.size()), std::vector<bool>(mesh.points.size())};
  std::vector<double> reach(mesh.points.size());  // of each column: how far the band goes on beyond it
  for (Index vertex = 0; vertex < std::ssize(reach); ++vertex) {
    if (sags.of_vertices[vertex] >= sags.tolerance)
      reach[column[vertex]] = std::max(reach[column[vertex]], sags.of_vertices[vertex] / rim_strain);
  }
  for (Index face = 0; face < std::ssize(sags.of_faces); ++face) {
    const double sag = sags.of_faces[face];
    if (sag < sags.tolerance) continue;
    const mesh::Element each = mesh::element_at(mesh.faces, face);
    for (const Index vertex : each.nodes) {
      band.on_wall[vertex] = true;
      if (sag > wall_strain * sags.heights[vertex])
        reach[column[vertex]] =
            std::max(reach[column[vertex]], std::min(sag / rim_strain, most_reach * mesh::longest_edge(mesh, each)));
    }
  }
  for (bool more = true; std::exchange(more, false);) {
    for (const auto& ends : edges.corners) {
      double& a = reach[column[ends[0]]];
      double& b = reach[column[ends[1]]];
      if (a == b) continue;
      const double left = std::max(a, b) - distance(mesh.points[ends[0]], mesh.points[ends[1]]);
      if (left <= std::min(a, b)) continue;
      (a < b ? a : b) = left;
      more = true;
    }
  }
  for (std::size_t vertex = 0; vertex < reach.size(); ++vertex) band.moving[vertex] = reach[column[vertex]] > 0;
  return band;
}

void keep_moving_vertices(const fem::Band& band, std::vector<bool>& marked) {
  for (std::size_t vertex = 0; vertex < band.moving.size(); ++vertex)
    marked[vertex] = marked[vertex] && band.moving[vertex];
}

void unite(fem::Band& band, const fem::Band& more) {
  for (std::size_t vertex = 0; vertex < more.moving.size() && !band.is_whole(); ++vertex) {
    if (more.mark(vertex) > 0) (more.moving[vertex] ? band.moving : band.on_wall)[vertex] = true;
  }
}

}  // namespace curvet::curving::inline nonlinear
