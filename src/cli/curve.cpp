#include <csignal>
#include <cstdio>

#include "cli/commands.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/report/terminal.hpp"

namespace curvet {
namespace {

volatile std::sig_atomic_t terminated = 0;

void print(const std::string& text, std::FILE* stream = stdout) {
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

}  // namespace

Status run(const CurveJob& job, const Arguments& arguments) {
  const bool root = rank_of(MPI_COMM_WORLD) == 0;
  Watcher watcher;
  if (root && !arguments.quiet) {
    watcher.on_note = [](const std::string& note) { print(note + "\n"); };
    watcher.on_step = [](const Step& step) { print(progress_line(step)); };
  }
  if (!job.checkpoint.empty()) {
    std::signal(SIGTERM, [](int) { terminated = 1; });
    watcher.should_stop = [] { return terminated != 0; };
  }
  const Report report = run_curve_job(MPI_COMM_WORLD, job, watcher);
  if (root && (!arguments.quiet || !report.converged)) print(summary(report), arguments.quiet ? stderr : stdout);
  return report.converged ? done : short_of_tolerance;
}

Status run(const CheckJob& job, const Arguments& arguments) {
  const CheckReport report = run_check_job(MPI_COMM_WORLD, job);
  if (rank_of(MPI_COMM_WORLD) == 0) print(arguments.json ? to_json(report) : summary(report));
  return report.inspection.invalid.empty() ? done : short_of_tolerance;
}

}  // namespace curvet
