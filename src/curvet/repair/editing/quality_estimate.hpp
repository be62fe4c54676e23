#pragma once

#include <array>
#include <cstdint>

#include "curvet/base/vec3.hpp"

namespace curvet::repair::inline editing {

/// Which ways an edge may bend beyond what the CAD asks of it.
enum class Freedom : std::uint8_t { any, in_surface, along_curve, none };

/// How an edge leaves one of its ends, once it lies on the CAD.
struct EdgeEnd {
  Freedom freedom = Freedom::any;
  Vec3 tangent_offset;    ///< Its tangent there, less its chord.
  Vec3 quadratic_offset;  ///< The same at degree 2: four times the shift of its middle.
  Vec3 normal;            ///< Of its surface, with the same sign at both ends.
};

/// A straight triangle or tet, and how the CAD will bend its edges.
struct ConstrainedSimplex {
  int dimension = 3;
  std::array<Vec3, 4> corners;
  std::array<std::array<EdgeEnd, 4>, 4> ends;  ///< [i][j] is at corner i, towards corner j.
};

struct Resistance {
  double bending = 0;    ///< Of a free edge, as a number of regular cells round it.
  double sliding = 0;    ///< The same of an edge within its surface or wire.
  double own_share = 0;  ///< More of the latter, as a multiple of the cell's own stiffness.

  [[nodiscard]] double to(Freedom freedom) const { return freedom == Freedom::any ? bending : sliding; }
};

/// The mean ratio of the straight cell: 1 if it is regular, 0 if it is flat, and negative if it is inside out.
double straight_shape(const ConstrainedSimplex& cell);

/// Whether the CAD can flatten a corner, whatever the solver does.
bool is_clamped(const ConstrainedSimplex& cell, int corner);

/// Whether the CAD opens a corner out flat: its edges then lie in one plane, or two of them in one line.
bool is_pinched(const ConstrainedSimplex& cell);

/// An estimate of the curved cell's quality, at most 1, and negative if the cell would fold. The edges use their
/// freedom as suits the cell, against the `resistance` of its neighbours. It is the worse of degree 2 and a high
/// degree.
double estimate_quality(const ConstrainedSimplex& cell, const Resistance& resistance);

}  // namespace curvet::repair::inline editing
