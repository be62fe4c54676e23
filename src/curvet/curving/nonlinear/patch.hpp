#pragma once

#include "curvet/curving/nonlinear/problem.hpp"

/// A patch is a problem on the cells round some vertices. The nodes of its rim stay where they are.
namespace curvet::curving::inline nonlinear {

/// For each vertex of this rank's part: whether one of these local cells has it.
std::vector<bool> corners_of(const fem::Partition& partition, std::span<const std::int32_t> local_cells);

/// Mark the whole columns and the periodic images of the marked vertices, then `rings` times the same for their
/// neighbours. Every rank then has the same marks. Collective.
std::vector<bool> grown(const Problem& problem, std::vector<bool> vertices, int rings);

/// On any rank. Collective.
bool any_marked(const Problem& problem, const std::vector<bool>& vertices);

/// Lower `scales`, one for each vertex, at the corners of these cells to `factor` times the greatest in each. Columns
/// and periodic images follow. Collective.
void scale_round(const Problem& problem, std::span<const std::int32_t> local_cells, double factor,
                 std::span<double> scales);

/// Over all ranks. Collective.
double least_scale(MPI_Comm comm, std::span<const double> scales);

/// A field times the linear interpolant of a scale at each vertex. Collective.
Field<double> scaled(const fem::DofMap& dofs, const Field<double>& field, std::span<const double> scales);

/// The vertices move in `problem`. Collective.
Problem patch_round(const Problem& problem, const std::vector<bool>& vertices);

/// The nodes of `whole` that a patch of it has, with their constraints' state.
Iterate cut_out(Problem& patch, const Problem& problem, const Iterate& whole);

/// The other way round, with the cells' weights. Collective.
void put_back(const Problem& patch, const Iterate& part, Problem& problem, Iterate& whole);

}  // namespace curvet::curving::inline nonlinear
