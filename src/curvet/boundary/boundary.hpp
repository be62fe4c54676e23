#pragma once

#include <mpi.h>

#include <optional>
#include <span>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/boundary/common/options.hpp"
#include "curvet/boundary/periodic.hpp"
#include "curvet/cad/model.hpp"
#include "curvet/mesh/entities.hpp"
#include "curvet/mesh/mesh.hpp"

namespace curvet::boundary {

enum class EntityKind : std::uint8_t {
  free,     ///< Not part of the boundary condition: an inner face or periodic copy with no CAD under it.
  still,    ///< Stays where it is in the linear mesh.
  corner,   ///< Goes to one point of the CAD.
  wire,     ///< Slides along a chain of CAD edges, or along the crossing of two surfaces. Only in 3D.
  surface,  ///< Slides on a set of CAD faces (edges in 2D), or in the plane of a flat group with no CAD under it.
};

/// What one boundary node follows, and where it last stood there. Plain data: it is sent between ranks and saved.
struct Classification {
  EntityKind kind = EntityKind::free;
  std::int32_t virtual_entity = -1;  ///< Which corner, wire or surface.
  cad::CadParameters parameters;
  cad::CadParameters second;  ///< On the second surface of a crossing.
};

struct Plane {
  Vec3 point;
  Vec3 normal;
};

/// What lies under a part of the mesh's boundary that wires enclose.
struct Surface {
  std::vector<std::int32_t> entities;  ///< Places in Model::entities, ascending.
  std::optional<Plane> plane;          ///< In their place where there is no CAD. In the model's coordinates.
};
CURVET_MEMBERS(Surface, entities, plane)

struct Wire {
  std::vector<std::int32_t> entities;            ///< Places in Model::entities, ascending.
  std::array<std::int32_t, 2> crossing{-1, -1};  ///< In their place where the CAD has no edge: two surfaces.
};
CURVET_MEMBERS(Wire, entities, crossing)

/// How a linear mesh lies on its CAD model.
struct Boundary {
  int dimension = 3;
  double cad_scale = 1;
  Vec3 cad_shift;  ///< mesh = cad_scale * model + cad_shift. Zero but for the height of a 2D mesh over its model.

  std::vector<Vec3> corners;  ///< In the mesh's coordinates.
  std::vector<Wire> wires;
  std::vector<Surface> surfaces;
  std::vector<PeriodicPair> periodic;   ///< Where only one side has CAD under it, that is the source.
  std::vector<std::int32_t> unmatched;  ///< As Periodicity::unmatched.

  /// For each CAD entity: 1 if its normal points out of the mesh, -1 if into it, 0 if both or unknown.
  std::vector<std::int8_t> facing;
  /// For each CAD entity: no surface has it. The mesh may have stepped over it, so a node may slide onto it.
  std::vector<bool> spare;

  std::vector<Classification> face_classifications;  ///< Of the middle of each of the mesh's faces.
  std::vector<std::int32_t> vertex_of;  ///< For each of the mesh's points: its number on the boundary, or -1.
  std::vector<Classification> vertex_classifications;
  mesh::Entities edges;  ///< Of the faces of a 3D mesh, between vertices as numbered on the boundary.
  std::vector<Classification> edge_classifications;
};

/// Find the scale unless that is done, then what each of the mesh's faces, their edges and their vertices lie on.
/// `mesh` is tidy. Collective, but only rank 0 needs the mesh and gets the result. Throws InputError on every rank if
/// the two do not belong together; the message names the model's file, and the caller adds the mesh's.
Boundary classify(MPI_Comm comm, const mesh::Mesh& mesh, const cad::Model& model, const BoundaryOptions& options,
                  std::optional<double> found_scale = {});

/// The classification of the point with these `weights` on the corners of one of the mesh's faces. A weight that is not
/// part of the point is exactly 0, and a point on an edge or vertex gets the same classification from each face there.
Classification classify_point(const Boundary& boundary, const mesh::Mesh& mesh, const cad::Model& model, Index face,
                              std::span<const double> weights);

/// The same before it is projected: it has the parameters of the vertex, or of the middle of the edge or face.
Classification classification_round(const Boundary& boundary, const mesh::Mesh& mesh, Index face,
                                    std::span<const double> weights);

/// Whether the face with this classification has no CAD under it. A held face keeps its parameters, if it has any.
inline bool lacks_cad(const Classification& of_face) { return of_face.parameters.entity < 0; }

/// The classification of one of the mesh's points, or of the middle of the edge between two. Free if not on the
/// boundary.
Classification vertex_classification(const Boundary& boundary, Index point);
Classification edge_classification(const Boundary& boundary, Index a, Index b);

/// For each edge of a wire, one of its faces and which side of that it is.
std::vector<mesh::Incidence> sides_on_wires(const Boundary& boundary);

/// The target g_D of a node now at `point`, in mesh coordinates: its nearest place on the virtual entity, found from
/// the classification's last parameters, which are updated. Not for free or still classifications.
Vec3 project(const Boundary& boundary, const cad::Model& model, Classification& classification, const Vec3& point);

struct Projection {
  Vec3 point;
  Vec3 direction;         ///< The unit normal of a surface or tangent of a wire, of either sign. Zero at a corner.
  bool extended = false;  ///< The point may lie past the CAD's edge, on its continuation.
};

/// The same as `project`, at the same cost, with the direction there.
Projection project_with_direction(const Boundary& boundary, const cad::Model& model, Classification& classification,
                                  const Vec3& point);

/// The same for a point that lies on the virtual entity, or nearly. From the last parameters alone, a projection may
/// end on the other flank of a thin nose.
Projection locate(const Boundary& boundary, const cad::Model& model, Classification& classification, const Vec3& point);

/// The distance, in mesh lengths, from a point to the nearest trimmed CAD face (edge in 2D), whatever its virtual
/// entity.
double distance_to_cad(const Boundary& boundary, const cad::Model& model, const Vec3& point);

}  // namespace curvet::boundary
