#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "cli/commands.hpp"
#include "cli/launch.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/report/progress.hpp"
#include "curvet/report/terminal.hpp"

namespace curvet::cli {
namespace {

volatile std::sig_atomic_t terminated = 0;

void print(const std::string& text, std::FILE* stream = stdout) {
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

bool use_colour() {
  const char* refusal = std::getenv("NO_COLOR");
  return terminal_columns() > 0 && (refusal == nullptr || *refusal == '\0');
}

curving::Report run_and_show(const job::CurveJob& job, bool show) {
  if (!job.checkpoint.empty()) std::signal(SIGTERM, [](int) { terminated = 1; });
  const auto should_stop = [] { return terminated != 0; };
  if (!show) return job::run_curve_job(MPI_COMM_WORLD, job, {.should_stop = should_stop}).report;
  report::ProgressPrinter printer([](const std::string& text) { print(text); }, terminal_columns(), job.options);
  return job::run_curve_job(MPI_COMM_WORLD, job, printer.monitor(should_stop)).report;
}

}  // namespace

Status run(const job::CurveJob& job, const Arguments& arguments) {
  const bool root = rank_of(MPI_COMM_WORLD) == 0;
  const curving::Report report = run_and_show(job, root && !arguments.quiet);
  if (root && !arguments.quiet) print(report::summary(report, use_colour()));
  if (root && arguments.quiet && !report.converged) print(report::summary(report), stderr);
  return report.converged ? done : short_of_tolerance;
}

Status run(const job::CheckJob& job, const Arguments& arguments) {
  const report::CheckReport report = job::run_check_job(MPI_COMM_WORLD, job);
  if (rank_of(MPI_COMM_WORLD) == 0) print(arguments.json ? report::to_json(report) : report::summary(report));
  return report.inspection.invalid.empty() ? done : short_of_tolerance;
}

}  // namespace curvet::cli
