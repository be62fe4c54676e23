#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "curvet/io/common/builder.hpp"

namespace curvet::io::inline common {

/// A cell as a list of sides.
struct Polyhedron {
  std::vector<Index> corners;
  std::vector<std::size_t> starts{0};

  /// A side is wound outwards, unless it is `reversed`.
  void add(std::span<const Index> side, bool reversed = false);
  void clear() {
    corners.clear();
    starts.resize(1);
  }
  [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
  [[nodiscard]] std::span<const Index> side(std::size_t i) const {
    return std::span(corners).subspan(starts[i], starts[i + 1] - starts[i]);
  }
};

struct StandardCell {
  element::Shape shape;
  std::array<Index, element::max_corners> places;

  [[nodiscard]] std::span<const Index> corners() const { return std::span(places).first(element::corner_count(shape)); }
};

/// Nothing if the sides make none of our shapes.
std::optional<StandardCell> recognise(const Polyhedron& sides, int dimension);

/// The line, triangle or quad with 2, 3 or 4 corners.
inline element::Shape polygon_shape(std::size_t corners) {
  return std::array{element::Shape::line, element::Shape::triangle, element::Shape::quad}.at(corners - 2);
}

/// Each adds the standard element, and returns whether there is one. Otherwise it adds an odd one.
bool add_polyhedron(MeshBuilder& mesh, const Polyhedron& sides, int dimension, std::int32_t group, Index where);
bool add_polygon(MeshBuilder& mesh, std::span<const Index> corners, std::int32_t group, Index where);

/// Polygons, each with the cells on its two sides, as finite-volume codes keep a mesh.
struct FaceList {
  Polyhedron faces;
  std::vector<std::array<Index, 2>> cells;  ///< That which the normal leaves, and that which it enters. From 0, or -1.
};

/// Call visit(cell, sides) for each of `count` cells in turn, but for those that have no face.
void for_each_polyhedron(const FaceList& list, Index count, const std::function<void(Index, const Polyhedron&)>& visit);

}  // namespace curvet::io::inline common
