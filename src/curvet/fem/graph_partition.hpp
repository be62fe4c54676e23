#pragma once

#include <mpi.h>

#include <vector>

#include "curvet/fem/band.hpp"
#include "curvet/mesh/columns.hpp"
#include "curvet/mesh/topology.hpp"

namespace curvet::fem {

/// Each cell's rank, the same on every rank. A stack of layer cells stays together. The ranks get equal shares of the
/// band. Collective.
std::vector<std::int32_t> assign_ranks(MPI_Comm comm, const mesh::Mesh& mesh, const mesh::Topology& topology,
                                       const mesh::Columns& columns, const Band& band);

}  // namespace curvet::fem
