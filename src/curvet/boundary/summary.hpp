#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/boundary/alignment/position.hpp"
#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/common/motion.hpp"

namespace curvet::boundary {

struct SurfaceSummary {
  std::vector<std::string> groups;
  std::vector<int> cad_faces;  ///< Their numbers in the model; edges in 2D. None for a plane with no CAD.
  Index faces = 0;             ///< Of the mesh.
  Vec3 place;                  ///< The middle of one of them.
  bool rebuilt = false;        ///< Its numbers are those of parts that were rebuilt from the mesh.
};
CURVET_MEMBERS(SurfaceSummary, groups, cad_faces, faces, place, rebuilt)

struct WireSummary {
  std::vector<int> cad_edges;  ///< None where two surfaces cross, or along a crease inside a CAD face.
  Index edges = 0;             ///< Of the mesh.
  Vec3 place;                  ///< The middle of one of them.
  bool rebuilt = false;        ///< As for a surface.
};
CURVET_MEMBERS(WireSummary, cad_edges, edges, place, rebuilt)

/// A group's faces, counted by what becomes of them.
struct GroupSummary {
  std::string name;
  Index on_cad = 0;
  Index in_plane = 0;      ///< No CAD, and flat: they slide in their plane.
  Index still = 0;         ///< No CAD, or held.
  Index free = 0;          ///< No CAD: inner faces, and those that follow a periodic partner.
  bool lacks_cad = false;  ///< Some of its faces do.
  Vec3 hole;               ///< The middle of the first of those.
  Index fitted = 0;        ///< On a surface that is fitted to their vertices.
  Index kept = 0;          ///< On the curved shape that they came with.

  [[nodiscard]] Index faces() const { return on_cad + in_plane + still + free + fitted + kept; }
};
CURVET_MEMBERS(GroupSummary, name, on_cad, in_plane, still, free, lacks_cad, hole, fitted, kept)

struct PeriodicSummary {
  std::string source;
  std::string copy;
  Index faces = 0;
  Motion motion;
};
CURVET_MEMBERS(PeriodicSummary, source, copy, faces, motion)

/// What classify() found, for people to read.
struct BoundarySummary {
  int dimension = 3;
  double cad_scale = 1;
  std::optional<Affine> cad_motion;  ///< As in BoundaryOptions. Unset if the model is where the mesh is.
  std::vector<SurfaceSummary> surfaces;
  std::vector<WireSummary> wires;
  std::vector<Vec3> corners;
  std::vector<GroupSummary> groups;
  std::vector<PeriodicSummary> periodic;
  std::vector<std::string> notes;  ///< A sentence for each thing that the user may not expect.
};
CURVET_MEMBERS(BoundarySummary, dimension, cad_scale, cad_motion, surfaces, wires, corners, groups, periodic, notes)

/// Its places and motions are in the input's own coordinates.
BoundarySummary summarise(const Boundary& boundary, const mesh::Mesh& mesh, const cad::Model& model,
                          const Position& position = {});

/// Whether some faces of the group with this label have no CAD under them.
inline bool lacks_cad(const BoundarySummary& summary, const std::string& label) {
  const auto group = std::ranges::find(summary.groups, label, &GroupSummary::name);
  return group != summary.groups.end() && (group->lacks_cad || group->fitted + group->kept > 0);
}

/// Whether the shape of some of them is a guess.
inline bool is_rebuilt(const BoundarySummary& summary, const std::string& label) {
  const auto group = std::ranges::find(summary.groups, label, &GroupSummary::name);
  return group != summary.groups.end() && group->fitted > 0;
}

/// A line for the scale, and one for each group, surface, wire, corner and periodic pair.
std::vector<std::string> describe(const BoundarySummary& summary);

/// "turned by 16.3636 degrees about (0, 0, 1) through (0, 0, 0)", or "moved by (0, 0, 0.1)".
std::string describe(const Motion& motion);

}  // namespace curvet::boundary
