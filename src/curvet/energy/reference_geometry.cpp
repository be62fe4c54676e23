#include "curvet/energy/reference_geometry.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet::energy {
namespace {

double& frame_item(std::vector<double>& frames, int items, std::int32_t local_cell, int item) {
  return frames[(static_cast<std::size_t>(local_cell / fem::batch_size) * items + item) * fem::batch_size +
                local_cell % fem::batch_size];
}

}  // namespace

double longest_edge(element::Shape shape, std::span<const Vec3> corners) {
  double longest = 0;
  for (const auto& [a, b] : element::info(shape).edges) longest = std::max(longest, distance(corners[a], corners[b]));
  return longest;
}

ReferenceGeometry make_reference_geometry(const fem::Partition& partition, double length, Weighting weighting) {
  ReferenceGeometry reference{&partition,
                              weighting,
                              length,
                              0,
                              1,
                              std::vector(partition.padded_size, 1.0),
                              std::vector(partition.padded_size, 1.0)};
  const auto cells = static_cast<double>(partition.part->size.cells);
  const int dimension = partition.mesh->dimension;
  for (std::size_t b = 0; b < partition.blocks.size(); ++b) {
    const fem::PartitionBlock& block = partition.blocks[b];
    const int items = frame_items(dimension, element::corner_count(block.shape));
    const element::Quadrature rule = element::gauss_rule(block.shape, element::is_simplex(block.shape) ? 1 : 3);
    const element::Matrix gradients = element::basis_gradients(block.shape, 1, rule.points);
    std::vector<double>& frames =
        reference.frames.emplace_back(static_cast<std::size_t>(block.batches()) * fem::batch_size * items);
    for (std::int32_t local_cell = 0; local_cell < block.padded_size(); ++local_cell) {
      const std::vector<Vec3> corners = cell_corners(reference, b, local_cell);
      for (int item = 0; item + 2 < items; ++item) {
        frame_item(frames, items, local_cell, item) = corners[1 + item / dimension][item % dimension];
      }
      if (local_cell >= block.size()) continue;
      double volume = 0;
      for (int q = 0; q < std::ssize(rule.weights); ++q) {
        const element::Jacobian map = element::jacobian_at(gradients, q, dimension, corners);
        reference.volume += rule.weights[q] * element::determinant(map);
        volume += rule.weights[q] * element::determinant(map);
        reference.stretch = std::max(reference.stretch, element::condition(map, dimension));
      }
      reference.divisors[block.first + local_cell] =
          cells * volume / shape_weight(volume, longest_edge(block.shape, corners), dimension);
    }
  }
  reference.volume = sum_over(partition.comm, reference.volume);
  reference.stretch = max_over(partition.comm, reference.stretch);
  if (weighting == Weighting::by_volume) std::ranges::fill(reference.divisors, reference.volume);
  update_weights(reference);
  return reference;
}

double size_factor_of(const ReferenceGeometry& reference, std::int32_t local_cell) {
  constexpr double most_relief = 3;  // with less of the term, the Jacobian ratio of a poor cell collapses
  return reference.weighting == Weighting::alike ? 1 / std::clamp(reference.cell_weights[local_cell], 1.0, most_relief)
                                                 : 1;
}

void update_weights(ReferenceGeometry& reference) {
  ++reference.revision;
  for (std::size_t b = 0; b < reference.frames.size(); ++b) {
    const fem::PartitionBlock& block = reference.partition->blocks[b];
    const int items = frame_items(element::info(block.shape).dimension, element::corner_count(block.shape));
    for (std::int32_t local_cell = 0; local_cell < block.size(); ++local_cell) {
      frame_item(reference.frames[b], items, local_cell, items - 2) = weight_of(reference, block.first + local_cell);
      frame_item(reference.frames[b], items, local_cell, items - 1) =
          size_factor_of(reference, block.first + local_cell);
    }
  }
}

void weigh_by_volume(ReferenceGeometry& reference) {
  std::ranges::fill(reference.cell_weights, 1.0);
  std::ranges::fill(reference.divisors, reference.volume);
  update_weights(reference);
}

std::vector<Vec3> cell_corners(const ReferenceGeometry& reference, std::size_t block, std::int32_t cell) {
  const mesh::Mesh& mesh = *reference.partition->mesh;
  const std::span<const Index> vertices =
      mesh::element_at(mesh.cells, reference.partition->blocks[block].cell_at(cell)).nodes;
  std::vector<Vec3> corners(vertices.size());
  for (std::size_t i = 1; i < vertices.size(); ++i) {
    corners[i] = (mesh.points[vertices[i]] - mesh.points[vertices[0]]) / reference.length;
  }
  return corners;
}

std::vector<Vec3> cell_nodes(const ReferenceGeometry& reference, const fem::DofMap& dofs, const element::Matrix& spread,
                             const Field<double>& u, std::size_t block, std::int32_t cell) {
  const std::vector<Vec3> corners = cell_corners(reference, block, cell);
  const std::span<const std::int32_t> nodes = dofs.blocks[block].of(cell);
  std::vector<Vec3> points(nodes.size());
  for (int n = 0; n < spread.rows; ++n)
    points[n] = element::combine(spread.row(n), corners) + vec3(u[nodes[n]] - u[nodes[0]]);
  return points;
}

}  // namespace curvet::energy
