#pragma once

#include <mpi.h>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "curvet/cad/model.hpp"
#include "curvet/mesh/mesh.hpp"

namespace curvet {

struct BoundaryOptions {
  std::optional<double> cad_scale;  ///< Mesh length of one CAD unit. Unset: found from the two.
  std::vector<std::string> held;    ///< Groups that stay as they are in the linear mesh.
};

enum class SupportKind : std::uint8_t {
  free,     ///< Not part of the boundary condition: a named inner face with no CAD under it.
  still,    ///< Stays where it is in the linear mesh.
  corner,   ///< Goes to one point of the CAD.
  wire,     ///< Slides along a chain of CAD edges.
  surface,  ///< Slides on a set of CAD faces, or in the plane of a flat group with no CAD under it.
};

/// What one boundary node is tied to, and where it last stood there. Plain data: it is sent between ranks and saved.
struct Anchor {
  SupportKind kind = SupportKind::free;
  std::int32_t support = -1;  ///< Which corner, wire or surface.
  Foot foot;
};

/// How a linear mesh lies on its CAD model. The same on every rank.
struct Boundary {
  double cad_scale = 1;
};

/// Find the scale, then what each of the mesh's faces, their edges and their vertices lie on. `mesh` is tidy.
/// Collective. Throws InputError on every rank if the two do not belong together.
Boundary classify(MPI_Comm comm, const Mesh& mesh, const Model& model, const BoundaryOptions& options);

/// The anchor of the point with these `weights` on the corners of one of the mesh's faces. A weight that is not
/// part of the point is exactly 0, and a point on an edge or vertex gets the same anchor from each face there.
Anchor anchor_at(const Boundary& boundary, const Mesh& mesh, const Model& model, Index face,
                 std::span<const double> weights);

/// The target g_D of a node now at `point`, in mesh coordinates: its nearest place on the support, found from the
/// anchor's last foot, which is updated. Not for free or still anchors.
Vec3 project(const Boundary& boundary, const Model& model, Anchor& anchor, const Vec3& point);

}  // namespace curvet
