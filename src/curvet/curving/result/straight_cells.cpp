#include "curvet/curving/result/straight_cells.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"
#include "curvet/element/quadrature.hpp"
#include "curvet/fem/whole_values.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet::curving::inline result {

double measure_straight_cells(const Problem& problem, std::span<double> jacobian) {
  const mesh::Mesh& mesh = *problem.partition.mesh;
  double volume = 0;
  Index first = 0;
  for (const mesh::Block& block : mesh.cells) {
    const element::Quadrature rule = element::gauss_rule(block.shape, element::is_simplex(block.shape) ? 1 : 3);
    const element::Matrix gradients = element::basis_gradients(block.shape, 1, rule.points);
    std::vector<Vec3> corners(element::corner_count(block.shape));
    for (Index cell = first; cell < first + block.size(); ++cell) {
      const mesh::Element each = mesh::element_at(mesh.cells, cell);
      if (!problem.partition.part->owns_cell(cell) || problem.band.bends(each)) continue;
      for (std::size_t i = 0; i < corners.size(); ++i)
        corners[i] = (mesh.points[each.nodes[i]] - mesh.points[each.nodes[0]]) / problem.reference.length;
      for (int q = 0; q < std::ssize(rule.weights); ++q)
        volume += rule.weights[q] * element::determinant(element::jacobian_at(gradients, q, mesh.dimension, corners));
      if (!element::is_simplex(block.shape)) jacobian[cell] = quality::jacobian_ratio(block.shape, 1, corners);
    }
    first += block.size();
  }
  return sum_over(problem.partition.comm, volume);
}

std::vector<bool> find_straight_cells(const Problem& problem, const Iterate& iterate) {
  const fem::DofMap& dofs = *iterate.dofs;
  const double rounding = mesh::rounding_of(problem.partition.part->size.box) / problem.reference.length;
  std::vector<double> is_straight(problem.partition.padded_size);
  for (std::size_t b = 0; b < dofs.blocks.size(); ++b) {
    const fem::PartitionBlock& block = problem.partition.blocks[b];
    const element::Matrix weights = element::interpolation(block.shape, 1, dofs.degree());
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const std::span<const std::int32_t> nodes = dofs.blocks[b].of(cell);
      double bend = 0;
      for (int n = weights.columns; n < weights.rows && bend <= rounding; ++n) {
        Vec3 offset = vec3(iterate.u[nodes[n]]);
        for (int corner = 0; corner < weights.columns; ++corner)
          offset -= weights(n, corner) * vec3(iterate.u[nodes[corner]]);
        bend = norm(offset);
      }
      is_straight[block.first + cell] = bend <= rounding ? 1 : 0;
    }
  }
  const std::vector<double> all = fem::at_part_cells(problem.partition, is_straight);
  return fem::gather_cells(*problem.partition.part, std::vector<bool>(all.begin(), all.end()));
}

}  // namespace curvet::curving::inline result
