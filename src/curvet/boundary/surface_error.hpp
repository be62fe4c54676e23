#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <vector>

#include "curvet/boundary/boundary.hpp"
#include "curvet/element/matrix.hpp"

/// How far curved faces are from the CAD between their nodes.
namespace curvet::boundary {

/// The worst over one face, or bounds on that.
struct SurfaceError {
  double angle = 0;     ///< Between its normal and the CAD's, in degrees.
  double distance = 0;  ///< In the mesh's unit.
};

inline SurfaceError worse_of(const SurfaceError& a, const SurfaceError& b) {
  return {std::max(a.angle, b.angle), std::max(a.distance, b.distance)};
}

inline constexpr SurfaceError no_bounds{Box::far, Box::far};

/// The greater of the two errors over its bound.
inline double excess(const SurfaceError& error, const SurfaceError& bounds) {
  return std::max(error.angle / bounds.angle, error.distance / bounds.distance);
}

/// Whether a face with this classification is curved onto the CAD.
inline bool follows_cad(const Classification& of_face) {
  return of_face.kind == EntityKind::surface && !lacks_cad(of_face);
}

/// Measures faces of one degree, by projecting sample points. The boundary and the model must outlive it.
class SurfaceSampler {
 public:
  SurfaceSampler(const Boundary& boundary, const cad::Model& model, int degree)
      : boundary_(boundary), model_(model), degree_(degree) {}

  [[nodiscard]] int degree() const { return degree_; }

  /// At a few points where an interpolant errs most: the corners for the normal, and near them for the distance.
  SurfaceError rough(element::Shape shape, const Classification& of_face, std::span<const Vec3> nodes);

  /// At those, and on a lattice that is three times as fine as the nodes'.
  SurfaceError fine(element::Shape shape, const Classification& of_face, std::span<const Vec3> nodes);

 private:
  struct Basis {
    element::Matrix values;
    element::Matrix gradients;
  };
  SurfaceError measure(element::Shape shape, bool on_lattice, const Classification& of_face,
                       std::span<const Vec3> nodes);

  const Boundary& boundary_;
  const cad::Model& model_;
  int degree_;
  std::map<std::pair<element::Shape, bool>, Basis> bases_;
};

/// From an error for each face: the worst for each place in Mesh::groups that has faces.
std::map<std::int32_t, SurfaceError> worst_of_groups(const mesh::Mesh& linear, std::span<const SurfaceError> errors);

struct CurvedFace {
  Index face;  ///< In the linear mesh.
  std::vector<Vec3> nodes;
};

/// For each face of this rank's part of a mesh; zero for those that do not follow the CAD, or are not in `mine`. Those
/// near their group's worst on any rank, or near `bounds`, are measured finely, and the rest roughly. Collective.
std::vector<SurfaceError> surface_errors(MPI_Comm comm, const mesh::Mesh& linear, const Boundary& boundary,
                                         const cad::Model& model, int degree, std::span<const CurvedFace> mine,
                                         const SurfaceError& bounds = no_bounds);

}  // namespace curvet::boundary
