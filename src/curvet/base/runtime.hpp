#pragma once

namespace curvet::inline base {

/// Start MPI and PETSc, each unless the host program already has. Calling it again does nothing.
void start_runtime();

/// Counts of threads. Some builds of hypre and MUMPS use OpenMP's.
struct Threads {
  int blas = 1;
  int openmp = 1;
};

/// Set those of OpenBLAS and OpenMP, where they are loaded, and return what they were.
Threads swap_threads(Threads wanted);

/// Settings for a process that does nothing but curve: one thread a rank, and freed memory kept for reuse.
void tune_process();

/// End whichever of the two start_runtime() started.
void stop_runtime();

}  // namespace curvet::inline base
