#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "curvet/energy/kernels.hpp"
#include "curvet/mesh/space.hpp"

namespace curvet {

/// What a cell counts for in the energy.
enum class Weighting : std::uint8_t {
  by_volume,  ///< Its part of the mesh's volume, as in the paper.
  alike,      ///< The same whatever its size; see count_of().
};

/// √(V / hⁿ) for a cell of volume V whose longest edge is h. A thin cell counts less, or a stack of them would be too
/// stiff to solve for in single precision, and would crush the cells above it.
inline double count_of(double volume, double longest_edge, int dimension) {
  return std::sqrt(volume / std::pow(longest_edge, dimension));
}

double longest_edge(Shape shape, std::span<const Vec3> corners);

/// One rank's straight cells, divided by `length`, laid out for the kernels. It serves every degree.
struct Body {
  const Share* share;
  Weighting weighting;
  double length = 1;
  double volume = 1;                        ///< Of the whole mesh.
  double stretch = 1;                       ///< The whole mesh's largest ratio of a cell's length to its thickness.
  std::vector<double> stiffness;            ///< For each lane: the factor on the cell's energy. 1 at first.
  std::vector<double> shares;               ///< For each lane: the volume that the cell's integral is divided by.
  std::vector<std::vector<double>> frames;  ///< For each block, as in Cells.
  int revision = 0;                         ///< Counts the changes of stiffness.
};

/// Collective.
Body make_body(const Share& share, double length, Weighting weighting = Weighting::by_volume);

/// The factor on the integral of the density over one cell.
inline double weight_of(const Body& body, std::int32_t lane) { return body.stiffness[lane] / body.shares[lane]; }

/// The further factor on its size term. A cell gains weight for the sake of its shape, which that term opposes, so the
/// term gains less than the distortion does.
double size_factor_of(const Body& body, std::int32_t lane);

/// Bring the frames up to date after a change to Body::stiffness. Call it on every rank or none.
void weigh_cells(Body& body);

/// Forget every weight, so that the energy is the mean over the volume. The same holds for the ranks.
void weigh_by_volume(Body& body);

inline Cells cells_of(const Body& body, const Space& space, std::size_t block) {
  return {space.blocks[block].nodes, body.frames[block]};
}

/// The corners of a straight cell less its first, divided by the length.
std::vector<Vec3> cell_corners(const Body& body, std::size_t block, std::int32_t cell);

/// The nodes of a cell displaced by `u`, less its first corner at rest. `spread` is interpolation(shape, 1, degree).
std::vector<Vec3> cell_nodes(const Body& body, const Space& space, const Matrix& spread, const Field<double>& u,
                             std::size_t block, std::int32_t cell);

}  // namespace curvet
