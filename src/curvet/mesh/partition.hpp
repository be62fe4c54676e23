#pragma once

#include <mpi.h>

#include <vector>

#include "curvet/mesh/columns.hpp"

namespace curvet {

/// Each cell's rank, the same on every rank. A stack of layer cells stays together. Collective.
std::vector<std::int32_t> partition_cells(MPI_Comm comm, const Mesh& mesh, const Skeleton& skeleton,
                                          const Columns& columns);

}  // namespace curvet
