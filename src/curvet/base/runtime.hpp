#pragma once

namespace curvet::inline base {

/// Start MPI and PETSc, each unless the host program already has. Calling it again does nothing.
void start_runtime();

/// Settings for a process that does nothing but curve: one BLAS thread a rank, and freed memory kept for reuse.
void tune_process();

/// End whichever of the two start_runtime() started.
void stop_runtime();

}  // namespace curvet::inline base
