#pragma once

#include <map>
#include <span>
#include <vector>

#include "curvet/base/vec3.hpp"
#include "curvet/element/blends.hpp"

namespace curvet::quality {

/// Proves the cells of one shape and degree as a solver builds them.
class BuiltCells {
 public:
  BuiltCells(element::Building building, element::Shape shape, int degree);

  /// Whether the solver's cell can differ from ours.
  [[nodiscard]] bool differ() const { return blend_.rows > 0 || building_ == element::Building::base_alone; }

  /// With the corners in this order, which matters to a cell that is built from its faces. None is our own order.
  [[nodiscard]] bool proven(std::span<const Vec3> nodes, const std::vector<int>& corners, double margin = 0) const;

  /// The same for a cell that is proven as we have it, with this margin. That proof serves if the solver keeps it
  /// whole.
  [[nodiscard]] bool hold(std::span<const Vec3> nodes, const std::vector<int>& corners, double margin) const;

 private:
  [[nodiscard]] const std::vector<int>& order_of(const std::vector<int>& corners) const;
  [[nodiscard]] std::vector<Vec3> built(std::span<const Vec3> nodes, const std::vector<int>& order) const;

  element::Building building_;
  element::Shape shape_;
  int degree_;
  int built_degree_;
  element::Matrix blend_;
  std::map<std::vector<int>, std::vector<int>> orders_;  ///< Of the nodes, for each order of the corners.
};

/// No more than about the least height of the straight cell with these corners.
double rough_height(element::Shape shape, std::span<const Vec3> corners);

}  // namespace curvet::quality
