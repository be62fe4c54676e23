#pragma once

namespace curvet {

/// The whole command. It is in the shared library, so that the solver is shipped once; it is not public.
extern "C" __attribute__((visibility("default"))) int curvet_run_command(int argc, char** argv);

}  // namespace curvet
