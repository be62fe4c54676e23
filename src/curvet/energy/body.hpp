#pragma once

#include <span>
#include <vector>

#include "curvet/energy/kernels.hpp"
#include "curvet/mesh/space.hpp"

namespace curvet {

/// One rank's straight cells, divided by `length`, laid out for the kernels. It serves every degree.
struct Body {
  const Share* share;
  double length = 1;
  double volume = 1;                        ///< Of the whole mesh.
  double stretch = 1;                       ///< The whole mesh's largest ratio of a cell's length to its thickness.
  std::vector<double> stiffness;            ///< For each lane: the factor on the cell's energy. 1 at first.
  std::vector<std::vector<double>> frames;  ///< For each block, as in Cells.
  int revision = 0;                         ///< Counts the changes of stiffness.
};

/// Collective.
Body make_body(const Share& share, double length);

/// Bring the frames up to date after a change to Body::stiffness. Call it on every rank or none.
void weigh_cells(Body& body);

inline Cells cells_of(const Body& body, const Space& space, std::size_t block) {
  return {space.blocks[block].nodes, body.frames[block]};
}

/// The corners of a straight cell less its first, divided by the length.
std::vector<Vec3> cell_corners(const Body& body, std::size_t block, std::int32_t cell);

/// The nodes of a cell displaced by `u`, less its first corner at rest. `spread` is interpolation(shape, 1, degree).
std::vector<Vec3> cell_nodes(const Body& body, const Space& space, const Matrix& spread, const Field<double>& u,
                             std::size_t block, std::int32_t cell);

}  // namespace curvet
