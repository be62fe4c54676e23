#pragma once

namespace curvet::cli {

/// Replace this process with `ranks` copies of it under mpiexec, on this machine. If it cannot, returns the errno.
int relaunch(int ranks, char** argv);

/// The width of the terminal that standard output ends up on, or 0 if it goes to a log.
int terminal_columns();

/// In a rank that relaunch() started: end with the launcher, so that no rank outlives a killed run.
void follow_launcher();

}  // namespace curvet::cli
