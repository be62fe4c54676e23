#include "curvet/curving/constraint/node_stiffness.hpp"

#include <algorithm>

#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet::curving::inline constraint {
namespace {

/// A straight cell as its centre sees it.
class CentreRule {
 public:
  explicit CentreRule(element::Shape shape)
      : dimension_(element::info(shape).dimension),
        rule_(element::gauss_rule(shape, 1)),
        gradients_(element::basis_gradients(shape, 1, rule_.points)) {}

  void move_to(std::span<const Vec3> corners) {
    const element::Jacobian map = element::jacobian_at(gradients_, 0, dimension_, corners);
    volume = rule_.weights[0] * element::determinant(map);
    axes = element::duals(map);
  }

  /// Of a corner's hat function.
  [[nodiscard]] Vec3 gradient(int corner) const {
    Vec3 sum;
    for (int axis = 0; axis < dimension_; ++axis) sum += gradients_(axis, corner) * axes[axis];
    return sum;
  }

  double volume = 0;
  element::Jacobian axes;

 private:
  int dimension_;
  element::Quadrature rule_;
  element::Matrix gradients_;
};

}  // namespace

std::vector<VertexStiffness> boundary_stiffness(const mesh::Mesh& mesh, const mesh::Columns& columns, double length) {
  const std::vector<std::int32_t>& column = columns.column;
  std::vector<bool> on_boundary(mesh.points.size());
  std::vector<int> sharers(mesh.points.size());  // this and the sums are for each column
  for (const mesh::Block& block : mesh.faces) {
    for (const Index vertex : block.nodes) {
      if (!on_boundary[vertex]) ++sharers[column[vertex]];
      on_boundary[vertex] = true;
    }
  }

  std::vector<double> stiffness(mesh.points.size());
  std::vector<double> counts(mesh.points.size());
  const auto cells = static_cast<double>(mesh::element_count(mesh.cells));
  for (const mesh::Block& block : mesh.cells) {
    CentreRule centre(block.shape);
    std::vector<Vec3> corners(element::corner_count(block.shape));
    for (std::size_t first = 0; first < block.nodes.size(); first += corners.size()) {
      const std::span<const Index> vertices = std::span(block.nodes).subspan(first, corners.size());
      if (std::ranges::none_of(vertices, [&](Index vertex) { return sharers[column[vertex]] > 0; })) continue;
      for (std::size_t i = 0; i < corners.size(); ++i)
        corners[i] = (mesh.points[vertices[i]] - mesh.points[vertices[0]]) / length;
      centre.move_to(corners);
      const double count =
          energy::shape_weight(centre.volume, energy::longest_edge(block.shape, corners), mesh.dimension) / cells;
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

std::vector<float> node_compliance(const energy::ReferenceGeometry& reference, const fem::DofMap& dofs) {
  Field<double> sums(dofs.size);
  const double modulus = 2.0 * dofs.degree() * dofs.degree();
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = dofs.partition->blocks[b];
    CentreRule centre(block.shape);
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      centre.move_to(energy::cell_corners(reference, b, cell));
      const double stiffness = modulus * energy::weight_of(reference, block.first + cell) * centre.volume *
                               std::sqrt(element::squared_norm(centre.axes, dofs.dimension()));
      for (const std::int32_t node : dofs.blocks[b].of(cell)) sums[node][0] += stiffness;
    }
  }
  fem::add_ghosts(dofs.halo, sums);
  std::vector<float> compliance(dofs.owned);
  for (std::int32_t node = 0; node < dofs.owned; ++node) compliance[node] = static_cast<float>(1 / sums[node][0]);
  return compliance;
}

}  // namespace curvet::curving::inline constraint
