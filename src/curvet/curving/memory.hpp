#pragma once

#include <mpi.h>

#include <cstdint>
#include <string_view>

#include "curvet/curving/common/options.hpp"
#include "curvet/curving/result/report.hpp"
#include "curvet/fem/band.hpp"

namespace curvet::curving {

/// About what the solve will add to the memory in use, over all ranks.
std::int64_t estimate_bytes(const mesh::Mesh& mesh, const fem::Band& band, const CurveOptions& options, int ranks);

/// Throws InputError if the ranks on some machine cannot have their part of `bytes`. Collective.
void require_memory(MPI_Comm comm, std::int64_t bytes, std::string_view mesh_name);

/// Note in the report the most memory that each rank has held so far. Collective.
void note_peak_memory(MPI_Comm comm, Report& report);

}  // namespace curvet::curving
