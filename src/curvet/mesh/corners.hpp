#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "curvet/mesh/mesh.hpp"

namespace curvet::mesh {

/// A corner of a cell and its neighbours along the edges there, in right-handed order. 2D cells have two.
struct CornerFrame {
  int corner;
  std::array<int, 3> towards;
};

/// One frame for each corner where the Jacobian can differ: a simplex has one, a pyramid those of its base.
const std::vector<CornerFrame>& corner_frames(element::Shape shape);

/// The corners of a straight cell or face, held by value.
struct Corners {
  element::Shape shape = element::Shape::tet;
  std::array<Index, element::max_corners> storage{};

  [[nodiscard]] std::span<const Index> nodes() const { return std::span(storage).first(element::corner_count(shape)); }
};

/// The simpler shape that an element with repeated corners stands for, as when a prism is stored as a hex.
std::optional<Corners> collapsed(element::Shape shape, std::span<const Index> corners);

/// Whether two lists of the same corners of a face, or ends of a line, are wound the same way.
bool wound_alike(std::span<const Index> a, std::span<const Index> b);

}  // namespace curvet::mesh
