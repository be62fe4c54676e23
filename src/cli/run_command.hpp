#pragma once

namespace curvet::cli {

/// The whole command. It is in the shared library, so that the solver is shipped once; it is not public.
__attribute__((visibility("default"))) int run_command(int argc, char** argv);

}  // namespace curvet::cli
