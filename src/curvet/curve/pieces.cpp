#include "curvet/curve/pieces.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/energy/plain.hpp"
#include "curvet/quality/proof.hpp"

namespace curvet {
namespace {

constexpr Box whole_cell{{0, 0, 0}, {1, 1, 1}};

}  // namespace

bool touches(const CellPiece& piece, Shape shape, int side) {
  for (int axis = 0; axis < 3; ++axis) {
    const auto all_at = [&](int end) {
      return std::ranges::all_of(info(shape).sides[side].corners,
                                 [&](int corner) { return info(shape).corners[corner][axis] == end; });
    };
    if ((all_at(0) && piece.part.low[axis] > 0) || (all_at(1) && piece.part.high[axis] < 1)) return false;
  }
  return true;
}

Pieces::Pieces(const Problem& problem, const Iterate& iterate, std::span<const LayerCut> cuts)
    : problem_(problem), iterate_(iterate), parts_(pieces_of_cells(cuts)) {}

std::vector<Vec3> Pieces::sample(Shape shape, int from_degree, int degree, const Box& part,
                                 std::span<const Vec3> nodes) {
  const auto [entry, is_new] = samplers_.try_emplace({shape, from_degree, degree, part.low.xyz, part.high.xyz});
  if (is_new) {
    std::vector<Vec3> points = reference_nodes(shape, degree);
    for (Vec3& point : points) {
      for (int axis = 0; axis < 3; ++axis)
        point[axis] = part.low[axis] + point[axis] * (part.high[axis] - part.low[axis]);
    }
    entry->second = basis_values(shape, from_degree, points);
  }
  std::vector<Vec3> sampled(entry->second.rows);
  for (int row = 0; row < entry->second.rows; ++row) sampled[row] = combine(entry->second.row(row), nodes);
  return sampled;
}

std::vector<CellPiece> Pieces::of(std::size_t block, std::int32_t cell) {
  const Shape shape = problem_.share.blocks[block].shape;
  const int degree = iterate_.space->degree();
  CellPiece parent{whole_cell, cell_corners(problem_.body, block, cell), {}};
  parent.nodes = sample(shape, 1, degree, whole_cell, parent.corners);
  const std::span<const std::int32_t> nodes = iterate_.space->blocks[block].of(cell);
  for (std::size_t n = 0; n < nodes.size(); ++n) parent.nodes[n] += vec3(iterate_.u[nodes[n]] - iterate_.u[nodes[0]]);

  const auto parts = parts_.find(problem_.share.blocks[block].cells[cell]);
  if (parts == parts_.end()) return {parent};
  std::vector<CellPiece> pieces;
  for (const Box& part : parts->second) {
    pieces.push_back(
        {part, sample(shape, 1, 1, part, parent.corners), sample(shape, degree, degree, part, parent.nodes)});
  }
  return pieces;
}

void Pieces::measure(Report& report, CurvedMesh& mesh) {
  if (parts_.empty()) return;
  const Share& share = problem_.share;
  const int degree = iterate_.space->degree();
  double quality_sum = 0;
  for (const auto& [number, parts] : parts_) {
    mesh.jacobian[number] = 1;
    report.cells += std::ssize(parts) - 1;
  }
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& block = share.blocks[b];
    const PlainRule rule = plain_rule(block.shape, degree, gauss_rule(block.shape, 2 * degree + 2));
    for (std::int32_t cell = 0; cell < block.size(); ++cell) {
      const Index number = block.cells[cell];
      if (!parts_.contains(number)) {
        quality_sum += mesh.quality[number];
        continue;
      }
      for (const CellPiece& piece : of(b, cell)) {
        const double quality = 1 / std::sqrt(plain_measures(rule, piece.corners, piece.nodes).distortion);
        quality_sum += quality;
        mesh.quality[number] = std::min(mesh.quality[number], quality);
        mesh.jacobian[number] = std::min(mesh.jacobian[number], jacobian_ratio(block.shape, degree, piece.nodes));
      }
    }
  }
  min_over(share.comm, mesh.quality);
  min_over(share.comm, mesh.jacobian);
  report.quality_min = std::ranges::min(mesh.quality);
  report.quality_mean = sum_over(share.comm, quality_sum) / static_cast<double>(report.cells);
}

void count_split_mesh(MPI_Comm comm, const CurvedMesh& mesh, Report& report) {
  if (mesh.cuts.empty()) return;
  stream_on_root(mesh, [&](const MeshStream& stream) { report.nodes = stream.point_count; });
  report.nodes = max_over(comm, report.nodes);
  std::map<std::string, Index> counts;
  const MeshStream linear = linear_stream(mesh);
  for (const BlockStream& block : linear.faces) {
    for (const std::int32_t group : block.groups) {
      if (group != no_group) ++counts[label(linear.groups[group])];
    }
  }
  for (GroupFigures& group : report.groups) group.faces = counts[group.name];
}

}  // namespace curvet
