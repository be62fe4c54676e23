#include "cli/run_command.hpp"

#include <chrono>
#include <csignal>
#include <cstdio>
#include <new>
#include <thread>

#include "cli/commands.hpp"
#include "cli/launch.hpp"
#include "curvet/base/error.hpp"
#include "curvet/base/launched_rank.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/base/runtime.hpp"

namespace curvet::cli {
namespace {

struct Failure {
  int status;
  std::string message;
};

/// Call it while an exception is being handled.
Failure current_failure() {
  try {
    throw;
  } catch (const InputError& error) {
    return {bad_input, error.what()};
  } catch (const curving::Interrupted&) {
    return {128 + SIGTERM, "stopped; run the same command again to resume from the checkpoint"};
  } catch (const std::bad_alloc&) {
    return {internal_failure, "out of memory; use more machines, a lower degree or a coarser mesh"};
  } catch (const std::exception& error) {
    return {internal_failure, std::string("internal failure: ") + error.what()};
  }
}

void complain(const Failure& failure) { std::fprintf(stderr, "curvet: %s\n", failure.message.c_str()); }

/// Most errors reach every rank at about the same time. If the others do not come, they are waiting for this one.
bool others_fail_too(MPI_Comm failures, const Failure& failure) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(failures, &request);
  const double patience = failure.status == internal_failure ? 2 : 30;
  int arrived = 0;
  for (const double start = MPI_Wtime(); arrived == 0 && MPI_Wtime() < start + patience;) {
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return arrived != 0;
}

/// Only rank 0 ends with the status, so that a launcher does not cut it off before it has spoken.
int run_on_ranks(const Arguments& arguments) {
  follow_launcher();
  tune_process();
  start_runtime();
  const bool root = rank_of(MPI_COMM_WORLD) == 0;
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  int status = done;
  try {
    status = std::visit([&](const auto& job) { return run(job, arguments); }, arguments.job);
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    const bool shared = others_fail_too(failures, failure);
    if (root || !shared) complain(failure);
    if (!shared) MPI_Abort(MPI_COMM_WORLD, failure.status);
    status = failure.status;
  }
  MPI_Comm_free(&failures);
  stop_runtime();
  return root ? hand_to_launcher(status) : done;
}

}  // namespace

int run_command(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then an error like any other
  const std::optional<int> rank = launched_rank();
  try {
    const std::optional<Arguments> arguments = parse_arguments(argc, argv, rank.value_or(0) == 0);
    if (!arguments) return done;
    if (arguments->ranks > 1 && !rank) return relaunch(arguments->ranks, argv);
    return run_on_ranks(*arguments);
  } catch (const std::exception&) {
    if (rank.value_or(0) != 0) return done;
    const Failure failure = current_failure();
    complain(failure);
    return failure.status;
  }
}

}  // namespace curvet::cli
