#include <cstdio>

#include "cli/commands.hpp"
#include "curvet/base/parallel.hpp"

namespace curvet::cli {

Status run(const job::ConvertJob& job, const Arguments& arguments) {
  together(MPI_COMM_WORLD, [&] {
    if (rank_of(MPI_COMM_WORLD) != 0) return;
    for (const std::string& note : job::run_convert_job(job)) {
      if (!arguments.quiet) std::puts(note.c_str());
    }
  });
  return done;
}

}  // namespace curvet::cli
