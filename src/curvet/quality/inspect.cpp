#include "curvet/quality/inspect.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/energy/plain.hpp"
#include "curvet/mesh/plane.hpp"
#include "curvet/quality/proof.hpp"
#include "curvet/quality/shell.hpp"

namespace curvet::quality {
namespace {

std::vector<Vec3> first_nodes(const mesh::Mesh& mesh, const mesh::Block& block, Index cell, int count) {
  std::vector<Vec3> points(count);
  const Index first = cell * element::node_count(block.shape, mesh.degree);
  for (int n = 0; n < count; ++n) points[n] = mesh.points[block.nodes[first + n]];
  return points;
}

}  // namespace

Inspection inspect(MPI_Comm comm, const mesh::Mesh& mesh, const mesh::Mesh& linear, CellFigures* figures) {
  const bool is_surface = mesh::is_surface(mesh);
  Inspection found;
  std::array<double, 4> sums{};
  auto& [quality_sum, distortion_sum, straight_volume, volume] = sums;
  Index first = 0;
  for (const mesh::Block& block : mesh.cells) {
    const mesh::Block& straight = *std::ranges::find(linear.cells, block.shape, &mesh::Block::shape);
    const energy::PlainRule rule = energy::plain_rule(
        block.shape, mesh.degree, element::gauss_rule(block.shape, std::max(2 * mesh.degree + 2, 3 * mesh.degree - 1)));
    const Range mine = local_range(comm, block.size());
    for (Index cell = mine.begin; cell < mine.end; ++cell) {
      const std::vector<Vec3> nodes = first_nodes(mesh, block, cell, rule.curved.columns);
      const double ratio = jacobian_ratio(block.shape, mesh.degree,
                                          is_surface ? seen_from_above(block.shape, mesh.degree, nodes) : nodes);
      if (!(ratio > 0)) found.invalid.push_back(first + cell);
      found.jacobian_min = std::min(found.jacobian_min, ratio);
      const energy::PlainMeasures measures = (is_surface ? shell_measures : energy::plain_measures)(
          rule, first_nodes(linear, straight, cell, rule.straight.columns), nodes);
      const double quality = 1 / std::sqrt(measures.distortion);
      found.quality_min = std::min(found.quality_min, quality);
      quality_sum += quality;
      if (figures != nullptr) {
        figures->quality.push_back(quality);
        figures->jacobian.push_back(ratio);
      }
      distortion_sum += (measures.distortion - 1) * measures.straight_volume;
      straight_volume += measures.straight_volume;
      volume += measures.volume;
    }
    first += block.size();
  }
  sum_over(comm, sums);
  found.invalid = gather_all(comm, found.invalid);
  std::ranges::sort(found.invalid);
  found.jacobian_min = min_over(comm, found.jacobian_min);
  found.quality_min = min_over(comm, found.quality_min);
  found.quality_mean = quality_sum / static_cast<double>(first);
  found.distortion = distortion_sum / straight_volume;
  found.volume = volume;
  return found;
}

}  // namespace curvet::quality
