#pragma once

#include "curvet/curving/run.hpp"

/// The default method's penalty steps, in which nodes slide along the CAD. Every function here is collective.
namespace curvet::curving::inline method {

/// A node's pull may not pass this, over its cells' stiffness. One that would need more is held off the CAD.
inline constexpr double most_stress = 1e4;

/// No cell's weight is raised past this for being poor. Above degree 2, a heavier cell folds between its quadrature
/// points.
inline double most_weight(int degree) { return degree == 2 ? 100 : 10; }

/// Raise every node's penalty tenfold, a few times. A step that a cell cannot take is cut short round that cell alone.
/// Does nothing if the schedule is past that.
void slide_whole_mesh(Run& run, Problem& problem, Iterate& iterate);

/// Solve on a patch. A poor cell gains weight, and each node's penalty rises until its gap is small or it is held. Adds
/// to the record.
void slide_patch(const Run& run, Problem& patch, Iterate& iterate, Step& record);

/// A cell is hard if it is poor, or has a node far from the CAD.
struct HardVertices {
  std::vector<bool>
      to_move;  ///< The corners of the hard cells, and of those that are strained. The band should have them.
  std::vector<bool> to_patch;  ///< The corners of the hard cells, and one ring round them.
};

HardVertices find_hard_vertices(const Problem& problem, Iterate& iterate);

/// Solve on the patch of those of these vertices that move. That is one step of the schedule, or none.
void slide_hard_cells(Run& run, Problem& problem, Iterate& iterate, std::vector<bool> vertices);

}  // namespace curvet::curving::inline method
