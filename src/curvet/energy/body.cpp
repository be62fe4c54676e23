#include "curvet/energy/body.hpp"

#include <algorithm>

#include "curvet/base/parallel.hpp"
#include "curvet/element/basis.hpp"
#include "curvet/element/jacobian.hpp"

namespace curvet {
namespace {

double& frame_item(std::vector<double>& frames, int items, std::int32_t lane, int item) {
  return frames[(static_cast<std::size_t>(lane / batch_size) * items + item) * batch_size + lane % batch_size];
}

}  // namespace

double longest_edge(Shape shape, std::span<const Vec3> corners) {
  double longest = 0;
  for (const auto& [a, b] : info(shape).edges) longest = std::max(longest, distance(corners[a], corners[b]));
  return longest;
}

Body make_body(const Share& share, double length, Weighting weighting) {
  Body body{&share, weighting, length, 0, 1, std::vector(share.lanes, 1.0), std::vector(share.lanes, 1.0)};
  const auto cells = static_cast<double>(element_count(share.mesh->cells));
  const int dimension = share.mesh->dimension;
  for (std::size_t b = 0; b < share.blocks.size(); ++b) {
    const ShareBlock& block = share.blocks[b];
    const int items = frame_items(dimension, corner_count(block.shape));
    const Quadrature rule = gauss_rule(block.shape, is_simplex(block.shape) ? 1 : 3);
    const Matrix gradients = basis_gradients(block.shape, 1, rule.points);
    std::vector<double>& frames =
        body.frames.emplace_back(static_cast<std::size_t>(block.batches()) * batch_size * items);
    for (std::int32_t lane = 0; lane < block.lanes(); ++lane) {
      const std::vector<Vec3> corners = cell_corners(body, b, lane);
      for (int item = 0; item + 2 < items; ++item) {
        frame_item(frames, items, lane, item) = corners[1 + item / dimension][item % dimension];
      }
      if (lane >= block.size()) continue;
      double volume = 0;
      for (int q = 0; q < std::ssize(rule.weights); ++q) {
        const Jacobian map = jacobian_at(gradients, q, dimension, corners);
        body.volume += rule.weights[q] * determinant(map);
        volume += rule.weights[q] * determinant(map);
        body.stretch = std::max(body.stretch, condition(map, dimension));
      }
      body.shares[block.first + lane] =
          cells * volume / count_of(volume, longest_edge(block.shape, corners), dimension);
    }
  }
  body.volume = sum_over(share.comm, body.volume);
  body.stretch = max_over(share.comm, body.stretch);
  if (weighting == Weighting::by_volume) std::ranges::fill(body.shares, body.volume);
  weigh_cells(body);
  return body;
}

double size_factor_of(const Body& body, std::int32_t lane) {
  constexpr double most_relief = 3;  // with less of the term, the Jacobian ratio of a poor cell collapses
  return body.weighting == Weighting::alike ? 1 / std::clamp(body.stiffness[lane], 1.0, most_relief) : 1;
}

void weigh_cells(Body& body) {
  ++body.revision;
  for (std::size_t b = 0; b < body.frames.size(); ++b) {
    const ShareBlock& block = body.share->blocks[b];
    const int items = frame_items(info(block.shape).dimension, corner_count(block.shape));
    for (std::int32_t lane = 0; lane < block.size(); ++lane) {
      frame_item(body.frames[b], items, lane, items - 2) = weight_of(body, block.first + lane);
      frame_item(body.frames[b], items, lane, items - 1) = size_factor_of(body, block.first + lane);
    }
  }
}

void weigh_by_volume(Body& body) {
  std::ranges::fill(body.stiffness, 1.0);
  std::ranges::fill(body.shares, body.volume);
  weigh_cells(body);
}

std::vector<Vec3> cell_corners(const Body& body, std::size_t block, std::int32_t cell) {
  const Mesh& mesh = *body.share->mesh;
  const std::span<const Index> vertices = element(mesh.cells, body.share->blocks[block].in_lane(cell)).nodes;
  std::vector<Vec3> corners(vertices.size());
  for (std::size_t i = 1; i < vertices.size(); ++i) {
    corners[i] = (mesh.points[vertices[i]] - mesh.points[vertices[0]]) / body.length;
  }
  return corners;
}

std::vector<Vec3> cell_nodes(const Body& body, const Space& space, const Matrix& spread, const Field<double>& u,
                             std::size_t block, std::int32_t cell) {
  const std::vector<Vec3> corners = cell_corners(body, block, cell);
  const std::span<const std::int32_t> nodes = space.blocks[block].of(cell);
  std::vector<Vec3> points(nodes.size());
  for (int n = 0; n < spread.rows; ++n) points[n] = combine(spread.row(n), corners) + vec3(u[nodes[n]] - u[nodes[0]]);
  return points;
}

}  // namespace curvet
