#include "curvet/curving/nonlinear/band.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/boundary/distribute.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/mesh/corners.hpp"

namespace curvet::curving::inline nonlinear {
namespace {

// From trials on spheres and wings: a wider band raises the worst quality by under 0.006.
constexpr double rim_strain = 0.1;    // a sag over the distance within which it is taken up
constexpr double wall_strain = 0.09;  // a sag over the height of the cells, that they take up with their corners still
constexpr double most_reach = 1.15;   // over a face's size; a bump dies away within its own width

/// A node of a straight face, and where its projection starts.
struct StraightNode {
  Vec3 point;
  boundary::Classification classification;
};

/// For each of `count` lists of nodes that rank 0 makes, the greatest distance from the CAD.
template <class Make>
std::vector<double> widest_gaps(MPI_Comm comm, Geometry geometry, Index count, const Make& make) {
  return map_from_root(comm, count, make, [&](const std::vector<StraightNode>& nodes) {
    double gap = 0;
    for (auto [point, classification] : nodes)
      gap =
          std::max(gap, distance(point, boundary::project(*geometry.boundary, *geometry.model, classification, point)));
    return gap;
  });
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

/// Of the nodes between the corners of these faces, at one degree.
void measure_faces(MPI_Comm comm, const mesh::Mesh& mesh, const boundary::Boundary& boundary, Geometry everywhere,
                   std::span<const Index> faces, int degree, std::span<double> sags) {
  std::map<element::Shape, element::Matrix> tables;
  for (const mesh::Block& block : mesh.faces) tables[block.shape] = element::interpolation(block.shape, 1, degree);
  const std::vector<double> gaps = widest_gaps(comm, everywhere, std::ssize(faces), [&](Index k) {
    const mesh::Element face = mesh::element_at(mesh.faces, faces[k]);
    const element::Matrix& weights = tables[face.shape];
    std::vector<StraightNode> nodes;
    for (int n = weights.columns; n < weights.rows; ++n)
      nodes.push_back({mesh::point_among(mesh, face.nodes, weights.row(n)),
                       boundary::classification_round(boundary, mesh, faces[k], weights.row(n))});
    return nodes;
  });
  for (std::size_t k = 0; k < faces.size(); ++k) sags[faces[k]] = gaps[k];
}

void mark_whole_sets(std::span<const std::int32_t> lowest, std::vector<bool>& marked) {
  for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) {
    if (marked[vertex]) marked[lowest[vertex]] = true;
  }
  for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) marked[vertex] = marked[lowest[vertex]];
}

}  // namespace

void complete_band(const mesh::Mesh& mesh, const mesh::Columns& columns, const boundary::Boundary& boundary,
                   fem::Band& band) {
  mark_whole_sets(find_vertex_sets(mesh, columns, boundary.periodic), band.moving);
  for (bool more = true; std::exchange(more, false);) {
    boundary::for_each_twin(mesh, boundary.periodic, [&](const Affine&, Index source, Index copy) {
      if (band.on_wall[source] != band.on_wall[copy]) band.on_wall[source] = band.on_wall[copy] = more = true;
    });
  }
}

Sags measure_sags(MPI_Comm comm, const mesh::Mesh& mesh, Geometry geometry, int degree, double tolerance) {
  const boundary::Boundary& boundary = *geometry.boundary;
  const boundary::Boundary shared = boundary::share_virtual_geometry(comm, boundary);
  const Geometry everywhere{geometry.model, &shared};
  Sags sags{std::vector<double>(mesh::element_count(mesh.faces)), std::vector<double>(mesh.points.size()),
            least_heights(mesh), tolerance};
  std::vector<Index> faces(sags.of_faces.size());
  std::iota(faces.begin(), faces.end(), 0);
  // The middles of the edges show most faces whose corners must move. Its own middle does not, on a saddle.
  measure_faces(comm, mesh, boundary, everywhere, faces, 2, sags.of_faces);
  std::erase_if(faces, [&](Index face) {
    const auto may_stay = [&](Index vertex) {
      return sags.of_faces[face] < std::max(tolerance, wall_strain * sags.heights[vertex]);
    };
    return degree == 2 || std::ranges::none_of(mesh::element_at(mesh.faces, face).nodes, may_stay);
  });
  measure_faces(comm, mesh, boundary, everywhere, faces, degree, sags.of_faces);

  std::vector<Index> vertices;
  for (Index vertex = 0; vertex < std::ssize(mesh.points); ++vertex) {
    if (boundary.vertex_of[vertex] >= 0) vertices.push_back(vertex);
  }
  const std::vector<double> gaps = widest_gaps(comm, everywhere, std::ssize(vertices), [&](Index k) {
    return std::vector<StraightNode>{
        {mesh.points[vertices[k]], boundary::vertex_classification(boundary, vertices[k])}};
  });
  for (std::size_t k = 0; k < vertices.size(); ++k) sags.of_vertices[vertices[k]] = gaps[k];
  boundary::for_each_twin(mesh, boundary.periodic, [&](const Affine& map, Index source, Index copy) {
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
