#include "curvet/curve/node_stiffness.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet {
namespace {

/// A straight cell as its centre sees it.
class CentreRule {
 public:
  explicit CentreRule(Shape shape)
      : dimension_(info(shape).dimension),
        rule_(gauss_rule(shape, 1)),
        gradients_(basis_gradients(shape, 1, rule_.points)) {}

  void move_to(std::span<const Vec3> corners) {
    const Jacobian map = jacobian_at(gradients_, 0, dimension_, corners);
    volume = rule_.weights[0] * determinant(map);
    axes = duals(map);
  }

  /// Of a corner's hat function.
  [[nodiscard]] Vec3 gradient(int corner) const {
    Vec3 sum;
    for (int axis = 0; axis < dimension_; ++axis) sum += gradients_(axis, corner) * axes[axis];
    return sum;
  }

  double volume = 0;
  Jacobian axes;

 private:
  int dimension_;
  Quadrature rule_;
  Matrix gradients_;
};

}  // namespace

std::vector<VertexStiffness> boundary_stiffness(const Share& share, double length) {
  const Mesh& mesh = *share.mesh;
  const std::vector<std::int32_t>& column = share.columns.column;
  std::vector<bool> on_boundary(mesh.points.size());
  std::vector<int> sharers(mesh.points.size());  // this and the sums are for each column
  for (const Block& block : mesh.faces) {
    for (const Index vertex : block.nodes) {
      if (!on_boundary[vertex]) ++sharers[column[vertex]];
      on_boundary[vertex] = true;
    }
  }

  std::vector<double> stiffness(mesh.points.size());
  std::vector<double> counts(mesh.points.size());
  const auto cells = static_cast<double>(element_count(mesh.cells));
  for (const Block& block : mesh.cells) {
    CentreRule centre(block.shape);
    std::vector<Vec3> corners(corner_count(block.shape));
    for (std::size_t first = 0; first < block.nodes.size(); first += corners.size()) {
      const std::span<const Index> vertices = std::span(block.nodes).subspan(first, corners.size());
      if (std::ranges::none_of(vertices, [&](Index vertex) { return sharers[column[vertex]] > 0; })) continue;
      for (std::size_t i = 0; i < corners.size(); ++i)
        corners[i] = (mesh.points[vertices[i]] - mesh.points[vertices[0]]) / length;
      centre.move_to(corners);
      const double count = count_of(centre.volume, longest_edge(block.shape, corners), mesh.dimension) / cells;
      for (int i = 0; i < std::ssize(vertices); ++i) {
        const auto same = [&](Index other) { return column[other] == column[vertices[i]]; };
        if (std::ranges::any_of(vertices.first(i), same)) continue;
        Vec3 gradient;
        for (int j = i; j < std::ssize(vertices); ++j) gradient += same(vertices[j]) ? centre.gradient(j) : Vec3{};
        stiffness[column[vertices[i]]] += count * dot(gradient, gradient);
        counts[column[vertices[i]]] += count;
      }
    }
  }

  std::vector<VertexStiffness> found(mesh.points.size());
  for (std::size_t vertex = 0; vertex < found.size(); ++vertex) {
    const std::int32_t own = column[vertex];
    if (on_boundary[vertex]) found[vertex] = {stiffness[own] / sharers[own], std::sqrt(counts[own] / stiffness[own])};
  }
  return found;
}

std::vector<float> node_compliance(const Body& body, const Space& space) {
  Field<double> sums(space.size);
  const double modulus = 2.0 * space.degree() * space.degree();
  for (std::size_t b = 0; b < space.blocks.size(); ++b) {
    const ShareBlock& block = space.share->blocks[b];
    CentreRule centre(block.shape);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      centre.move_to(cell_corners(body, b, cell));
      const double stiffness = modulus * weight_of(body, block.first + cell) * centre.volume *
                               std::sqrt(squared_norm(centre.axes, space.dimension()));
      for (const std::int32_t node : space.blocks[b].of(cell)) sums[node][0] += stiffness;
    }
  }
  add_ghosts(space.halo, sums);
  std::vector<float> compliance(space.owned);
  for (std::int32_t node = 0; node < space.owned; ++node) compliance[node] = static_cast<float>(1 / sums[node][0]);
  return compliance;
}

}  // namespace curvet
