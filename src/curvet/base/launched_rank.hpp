#pragma once

#include <cstdlib>
#include <optional>

namespace curvet::inline base {

/// The rank that mpiexec or srun gave this process, if one of them started it. It needs no MPI.
inline std::optional<int> launched_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return static_cast<int>(std::strtol(rank, nullptr, 10));
  }
  return std::nullopt;
}

}  // namespace curvet::inline base
