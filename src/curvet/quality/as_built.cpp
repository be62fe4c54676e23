#include "curvet/quality/as_built.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "curvet/element/basis.hpp"
#include "curvet/element/nodes.hpp"
#include "curvet/quality/proof.hpp"
#include "curvet/quality/shell.hpp"

namespace curvet::quality {
namespace {

/// For a tet, an even permutation; for a prism, a turn about its axis.
bool keeps_winding(element::Shape shape, const std::vector<int>& corners) {
  if (shape == element::Shape::prism)
    return std::ranges::equal(corners, std::array{0, 1, 2, 3, 4, 5}, {}, {},
                              [&](int k) { return k / 3 * 3 + (k + corners[0]) % 3; });
  return element::is_even(corners);
}

bool base_is_valid(element::Shape shape, int degree, std::span<const Vec3> nodes, double margin) {
  const bool is_quad = shape == element::Shape::pyramid;
  const element::Shape base = is_quad ? element::Shape::quad : element::Shape::triangle;
  std::vector<Vec3> own;
  for (const int node :
       element::nodes_of_entity(shape, degree, base, is_quad ? std::vector{0, 3, 2, 1} : std::vector{0, 2, 1}))
    own.push_back(nodes[node]);
  return proven_valid(base, degree, seen_from_above(base, degree, own), margin);
}

}  // namespace

BuiltCells::BuiltCells(element::Building building, element::Shape shape, int degree)
    : building_(building), shape_(shape), degree_(degree), built_degree_(degree) {
  const bool is_solid = element::info(shape).dimension == 3;
  if (building == element::Building::from_faces && is_solid && element::inner_node_count(shape, degree) > 0) {
    constexpr int highest = 10;  // that has a basis; it holds the blend of a pyramid up to degree 6
    built_degree_ = std::min(element::degree_of_blend(shape, degree), highest);
    blend_ = element::blend_of_faces(shape, degree, built_degree_);
  } else if (building == element::Building::from_bent_edges ||
             (building == element::Building::from_edges &&
              element::edge_node_count(shape, degree) < element::node_count(shape, degree))) {
    blend_ = element::blend_of_edges(shape, degree);
  }
  std::vector<int> corners(element::corner_count(shape));
  std::iota(corners.begin(), corners.end(), 0);
  do {
    if (keeps_winding(shape, corners)) orders_[corners] = element::nodes_of_entity(shape, degree, shape, corners);
  } while (building == element::Building::from_faces &&
           (shape == element::Shape::tet || shape == element::Shape::prism) &&
           std::ranges::next_permutation(corners).found);
}

std::vector<Vec3> BuiltCells::built(std::span<const Vec3> nodes, const std::vector<int>& order) const {
  std::vector<Vec3> kept(differ() ? blend_.columns : order.size());
  for (std::size_t i = 0; i < kept.size(); ++i) kept[i] = nodes[order[i]] - nodes[0];
  if (!differ()) return kept;
  if (building_ == element::Building::from_bent_edges && degree_ == 2) {
    constexpr double least_sag = 1e-4;  // as in gmsh2nek
    auto middle = kept.begin() + element::corner_count(shape_);
    for (const auto& [a, b] : element::info(shape_).edges) {
      if (distance(*middle, 0.5 * (kept[a] + kept[b])) <= least_sag * distance(kept[a], kept[b]))
        *middle = 0.5 * (kept[a] + kept[b]);
      ++middle;
    }
  }
  std::vector<Vec3> all = built_degree_ == degree_ ? kept : std::vector<Vec3>();
  for (auto node = static_cast<int>(all.size()); node < blend_.rows; ++node)
    all.push_back(element::combine(blend_.row(node), kept));
  return all;
}

const std::vector<int>& BuiltCells::order_of(const std::vector<int>& corners) const {
  return corners.empty() ? orders_.begin()->second : orders_.at(corners);
}

bool BuiltCells::proven(std::span<const Vec3> nodes, const std::vector<int>& corners, double margin) const {
  return proven_valid(shape_, built_degree_, built(nodes, order_of(corners)), margin);
}

bool BuiltCells::hold(std::span<const Vec3> nodes, const std::vector<int>& corners, double margin) const {
  const double slight = 1e-3 * margin * rough_height(shape_, nodes);  // a basis function's slope is under 1,000
  if (building_ == element::Building::base_alone) return base_is_valid(shape_, degree_, nodes, margin);
  const std::vector<int>& order = order_of(corners);
  const std::vector<Vec3> cell = built(nodes, order);
  bool is_same = built_degree_ == degree_;
  for (std::size_t i = 0; is_same && i < cell.size(); ++i)
    is_same = distance(cell[i], nodes[order[i]] - nodes[0]) < slight;
  return is_same || proven_valid(shape_, built_degree_, cell, margin);
}

double rough_height(element::Shape shape, std::span<const Vec3> corners) {
  double least = Box::far;
  for (const element::Facet& facet : element::info(shape).facets) {
    const auto at = [&](std::size_t i) { return corners[facet.corners[i % facet.corners.size()]]; };
    for (int corner = 0; corner < element::corner_count(shape); ++corner) {
      if (std::ranges::count(facet.corners, corner) > 0) continue;
      const Vec3 offset = corners[corner] - at(0);
      least = std::min(least, facet.corners.size() == 2
                                  ? norm(part_across(offset, normalised(at(1) - at(0))))
                                  : std::abs(dot(offset, normalised(cross(at(2) - at(0), at(3) - at(1))))));
    }
  }
  return least;
}

}  // namespace curvet::quality
