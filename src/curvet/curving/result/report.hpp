#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "curvet/base/members.hpp"
#include "curvet/boundary/summary.hpp"
#include "curvet/boundary/surface_error.hpp"
#include "curvet/curving/common/monitor.hpp"
#include "curvet/mesh/tidy.hpp"

namespace curvet::curving::inline result {

inline constexpr std::size_t max_shortfalls = 20;  // as many places as a user will look at

/// A place where validity kept the boundary off the CAD, or where the surface misses its bound.
struct Shortfall {
  Vec3 position;
  double distance = 0;   ///< In the mesh's unit.
  double cell_size = 0;  ///< Of the boundary face there.
  std::string group;
  std::string advice;
  bool between_nodes = false;
};
CURVET_MEMBERS(Shortfall, position, distance, cell_size, group, advice, between_nodes)

/// The figures of one group of faces.
struct GroupFigures {
  std::string name;
  Index faces = 0;
  double gap_max = 0;      ///< Over L.
  double quality_min = 1;  ///< Of the cells that stand on it.
  /// The least and greatest ratio of the first cell's height to that in the linear mesh.
  std::array<double, 2> wall_spacing{1, 1};
  boundary::SurfaceError surface;
};
CURVET_MEMBERS(GroupFigures, name, faces, gap_max, quality_min, wall_spacing, surface)

struct Report {
  Index cells = 0;
  Index straight_cells = 0;
  Index nodes = 0;
  int degree = 0;
  int ranks = 1;
  bool converged = false;  ///< Both tolerances, and any bound on the surface, are met everywhere.
  Index invalid = 0;
  double jacobian_min = 0;  ///< The worst cell's min det over max det.
  double quality_min = 0;
  double quality_mean = 0;
  double distortion = 0;           ///< The mean of η² over the volume, less 1.
  double gap_max = 0;              ///< The worst node's distance from the CAD, over L.
  boundary::SurfaceError surface;  ///< The worst of each kind.
  Vec3 surface_place;              ///< The middle of the face with the worst angle,
  std::string surface_group;       ///< and its group.
  double residual = 0;
  double length = 0;  ///< L.
  Index repaired = 0;
  double seconds = 0;
  std::int64_t peak_bytes = 0;       ///< Summed over the ranks,
  std::int64_t rank_peak_bytes = 0;  ///< and of the one that held most.
  std::int64_t estimated_bytes = 0;  ///< The peak, as foreseen before the solve.
  std::int64_t matrix_bytes = 0;
  std::vector<Step> steps;
  std::vector<Shortfall> shortfalls;  ///< The worst places, worst first.
  std::vector<GroupFigures> groups;
  boundary::BoundarySummary geometry;
  mesh::TidyCounts tidied;
  std::vector<std::string> notes;  ///< A sentence for each thing that the user may not expect.
};
CURVET_MEMBERS(Report, cells, straight_cells, nodes, degree, ranks, converged, invalid, jacobian_min, quality_min,
               quality_mean, distortion, gap_max, surface, surface_place, surface_group, residual, length, repaired,
               seconds, peak_bytes, rank_peak_bytes, estimated_bytes, matrix_bytes, steps, shortfalls, groups, geometry,
               tidied, notes)

}  // namespace curvet::curving::inline result
