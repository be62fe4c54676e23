#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace curvet::element {

enum class Shape : std::uint8_t { line, triangle, quad, tet, prism, pyramid, hex };

inline constexpr std::array all_shapes{Shape::line,  Shape::triangle, Shape::quad, Shape::tet,
                                       Shape::prism, Shape::pyramid,  Shape::hex};
inline constexpr int max_degree = 6;
inline constexpr int max_corners = 8;

/// Whole-number coordinates on a reference cell whose edges are `degree` long.
using Lattice = std::array<int, 3>;

/// A face of a solid or an edge of a 2D cell, wound so that its normal points out of the cell.
struct Facet {
  Shape shape;
  std::vector<int> corners;
};

/// A reference cell. Corners, edges and the faces of solids are in Gmsh's order.
struct ShapeInfo {
  std::string_view name;
  int dimension;
  std::vector<Lattice> corners;  ///< At degree 1. The pyramid's apex stands above its first corner.
  std::vector<std::array<int, 2>> edges;
  std::vector<Facet> facets;
  /// The dimensions of the simplices whose product is the reference domain: {2, 1} for a prism. The pyramid's
  /// domain is the cube that collapses onto it.
  std::vector<int> factors;
  std::vector<int> mirror;  ///< The order of corners that turns the cell inside out.
};

const ShapeInfo& info(Shape shape);

inline int corner_count(Shape shape) { return static_cast<int>(info(shape).corners.size()); }
inline bool is_simplex(Shape shape) { return info(shape).factors.size() == 1; }

/// Whether an even number of swaps sorts these corners. That order of a simplex's keeps its winding.
inline bool is_even(const std::vector<int>& corners) {
  bool even = true;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) even = even != (corners[j] > corners[i]);
  }
  return even;
}

/// The line, triangle or tet.
Shape simplex(int dimension);

}  // namespace curvet::element
