#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "curvet/energy/kernels.hpp"
#include "curvet/fem/dof_map.hpp"

namespace curvet::energy {

/// What a cell counts for in the energy.
enum class Weighting : std::uint8_t {
  by_volume,  ///< Its part of the mesh's volume, as in the paper.
  alike,      ///< The same whatever its size; see shape_weight().
};

/// √(V / hⁿ) for a cell of volume V whose longest edge is h. A thin cell counts less, or a stack of them would be too
/// stiff to solve for in single precision, and would crush the cells above it.
inline double shape_weight(double volume, double longest_edge, int dimension) {
  return std::sqrt(volume / std::pow(longest_edge, dimension));
}

double longest_edge(element::Shape shape, std::span<const Vec3> corners);

/// One rank's straight cells, divided by `length`, laid out for the kernels. It serves every degree.
struct ReferenceGeometry {
  const fem::Partition* partition;
  Weighting weighting;
  double length = 1;
  double volume = 1;                        ///< Of the whole mesh.
  double stretch = 1;                       ///< The whole mesh's largest ratio of a cell's length to its thickness.
  std::vector<double> cell_weights;         ///< For each local cell: the factor on the cell's energy. 1 at first.
  std::vector<double> divisors;             ///< For each local cell: the volume that the cell's integral is divided by.
  std::vector<std::vector<double>> frames;  ///< For each block, as in Cells.
  int revision = 0;                         ///< Counts the changes of stiffness.
};

/// Collective.
ReferenceGeometry make_reference_geometry(const fem::Partition& partition, double length,
                                          Weighting weighting = Weighting::by_volume);

/// The factor on the integral of the density over one cell.
inline double weight_of(const ReferenceGeometry& reference, std::int32_t local_cell) {
  return reference.cell_weights[local_cell] / reference.divisors[local_cell];
}

/// The further factor on its size term. A cell gains weight for the sake of its shape, which that term opposes, so the
/// term gains less than the distortion does.
double size_factor_of(const ReferenceGeometry& reference, std::int32_t local_cell);

/// Bring the frames up to date after a change to ReferenceGeometry::cell_weights. Call it on every rank or none.
void update_weights(ReferenceGeometry& reference);

/// Forget every weight, so that the energy is the mean over the volume. The same holds for the ranks.
void weigh_by_volume(ReferenceGeometry& reference);

inline Cells cells_of(const ReferenceGeometry& reference, const fem::DofMap& dofs, std::size_t block) {
  return {dofs.blocks[block].nodes, reference.frames[block]};
}

/// The corners of a straight cell less its first, divided by the length.
std::vector<Vec3> cell_corners(const ReferenceGeometry& reference, std::size_t block, std::int32_t cell);

/// The nodes of a cell displaced by `u`, less its first corner at rest. `spread` is interpolation(shape, 1, degree).
std::vector<Vec3> cell_nodes(const ReferenceGeometry& reference, const fem::DofMap& dofs, const element::Matrix& spread,
                             const Field<double>& u, std::size_t block, std::int32_t cell);

}  // namespace curvet::energy
