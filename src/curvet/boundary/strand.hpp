#pragma once

#include "curvet/boundary/roles.hpp"

namespace curvet {

/// What is known of a skin once its faces are placed. All of it is in the model's coordinates.
struct Survey {
  const Skin& skin;
  const Model& model;
  const Placement& placement;
  const Roles& roles;
  const BoundaryOptions& options;
};

/// A fold of more than this is sharp.
inline constexpr double sharp_angle = 15 * degrees;

/// A straight edge of the mesh that runs along CAD edges: part of a wire in 3D, a face in 2D.
struct Strand {
  std::array<std::int32_t, 2> vertices{};
  Foot middle;
  std::array<Touch, 2> ends;           ///< Their directions point into the strand.
  std::vector<std::int32_t> entities;  ///< The CAD edges along it.

  [[nodiscard]] const Touch& end_at(std::int32_t vertex) const { return ends[vertex == vertices[0] ? 0 : 1]; }
};

Strand make_strand(const Survey& survey, const std::array<std::int32_t, 2>& vertices, const Foot& middle);

/// Whether two strands meet at a corner: a kink or, unless they are in `joined`, a jump in curvature.
bool meet_at_corner(const Survey& survey, std::int32_t vertex, const Strand& first, const Strand& second);

/// The end of one of the strands' CAD edges that the vertex stands for, if any.
std::optional<Vec3> cad_corner_at(const Survey& survey, std::int32_t vertex, std::span<const Strand* const> strands);

/// Whether the curvatures on two sides of a joint differ. If not, it is only a seam.
bool curvatures_differ(const Survey& survey, const Vec3& first, const Vec3& second);

/// Whether one of the sets holds the numbers of both entities, and these differ.
bool listed_together(const Model& model, const std::vector<std::vector<int>>& sets, std::int32_t a, std::int32_t b);

}  // namespace curvet
