#pragma once

namespace curvet::cli {

/// Run `ranks` copies of this process under mpiexec, on this machine, and return the status of the run.
int relaunch(int ranks, char** argv);

/// In a rank that relaunch() started: give it the run's status directly, and return the one to exit with. Open MPI 5
/// would report any status but 0 as a crash, and has no setting against that.
int hand_to_launcher(int status);

/// The width of the terminal that standard output ends up on, or 0 if it goes to a log.
int terminal_columns();

/// In a rank that relaunch() started: end with the launcher, so that no rank outlives a killed run.
void follow_launcher();

}  // namespace curvet::cli
