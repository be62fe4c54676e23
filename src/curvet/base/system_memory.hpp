#pragma once

#include <mpi.h>

/// What Linux says of memory.
namespace curvet::inline base {

/// The bytes that the ranks can still take in all, if each takes as much as the others. Collective.
double free_memory(MPI_Comm comm);

/// The most bytes that this process has held so far.
double peak_memory();

/// What it holds now.
double present_memory();

/// Give freed blocks back to the system. Large arrays get pages of their own, and would not reuse them.
void release_free_memory();

}  // namespace curvet::inline base
