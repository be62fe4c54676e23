#pragma once

#include <map>

#include "curvet/boundary/surface_error.hpp"
#include "curvet/repair/editing/editable_mesh.hpp"

namespace curvet::repair::inline editing {

/// A face that need not be in the mesh. Edge i runs from corner i to the next.
struct TrialFace {
  element::Shape shape;
  Constraint constraint;
  std::vector<Vec3> corners;  ///< On the CAD.
  std::vector<Constraint> edges;
};

/// Where the CAD's normal has made half of its turn along an edge.
struct HalfTurn {
  double fraction = 0.5;  ///< As in EditableMesh::along().
  double kink = 0;        ///< The angle that it jumps by there, in radians, if that is a fold of the CAD.
};

/// What faces will be like on the CAD, if the solve spaces their nodes evenly.
class SurfaceEstimate {
 public:
  SurfaceEstimate(EditableMesh& editable, boundary::SurfaceSampler sampler)
      : editable_(editable), sampler_(std::move(sampler)) {}

  [[nodiscard]] int degree() const { return sampler_.degree(); }

  [[nodiscard]] TrialFace trial_face(Id face) const;

  /// The two faces that a split of an edge would leave.
  [[nodiscard]] std::array<TrialFace, 2> halves_of(const TrialFace& face, int edge, double fraction) const;

  /// Zero for a face that does not follow the CAD.
  boundary::SurfaceError error_of(const TrialFace& face);

  /// The angle that the CAD's normal turns by along an edge, in radians.
  double turn_along(const TrialFace& face, int edge);

  [[nodiscard]] HalfTurn half_turn(const TrialFace& face, int edge) const;

 private:
  /// Points on the CAD along an edge, each equally far from the two that it was put between.
  using Path = std::array<Vec3, 9>;

  [[nodiscard]] Vec3 normal_at(const TrialFace& face, const Vec3& point) const;
  Path path_of(const TrialFace& face, int edge);

  EditableMesh& editable_;
  boundary::SurfaceSampler sampler_;
  std::map<element::Shape, element::Matrix> weights_;           // of the corners, at the nodes
  std::map<std::array<std::array<double, 3>, 2>, Path> paths_;  // by their ends
};

}  // namespace curvet::repair::inline editing
