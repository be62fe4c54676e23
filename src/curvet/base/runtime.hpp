#pragma once

namespace curvet {

/// Start MPI and PETSc, each unless the host program already has. Calling it again does nothing.
void start_runtime();

/// End whichever of the two start_runtime() started.
void stop_runtime();

}  // namespace curvet
