#pragma once

#include "curvet/curve/problem.hpp"

/// A patch is a problem on the cells round some vertices. The nodes of its rim stay where they are.
namespace curvet {

/// For each vertex of the mesh: whether a cell in these lanes, of any rank, has it. Collective.
std::vector<bool> corners_of(const Share& share, std::span<const std::int32_t> lanes);

/// Mark the whole columns and the periodic images of the marked vertices, then `rings` times the same for their
/// neighbours.
std::vector<bool> grown(const Problem& problem, std::vector<bool> vertices, int rings);

/// Lower `scales`, one for each vertex, at the corners of these cells to `factor` times the greatest in each. Columns
/// and periodic images follow. Collective.
void scale_round(const Problem& problem, std::span<const std::int32_t> lanes, double factor, std::span<double> scales);

/// A field times the linear interpolant of a scale at each vertex.
Field<double> scaled(const Space& space, const Field<double>& field, std::span<const double> scales);

/// The nodes of `whole` that a patch of it has, with their ties' state.
Iterate cut_out(Problem& patch, const Problem& problem, const Iterate& whole);

/// The other way round, with the cells' weights. Collective.
void put_back(const Problem& patch, const Iterate& part, Problem& problem, Iterate& whole);

}  // namespace curvet
