#include "curvet/job/curve_job.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curve/memory.hpp"
#include "curvet/io/atomic_file.hpp"
#include "curvet/io/text.hpp"
#include "curvet/job/case_file.hpp"
#include "curvet/job/convert_job.hpp"
#include "curvet/report/json.hpp"

namespace curvet {
namespace {

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  together(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

/// No output may stand on an input or on another output.
void check_paths(const CurveJob& job) {
  std::vector<std::filesystem::path> outputs = job.reports;
  outputs.push_back(job.output);
  if (!job.linear_output.empty()) outputs.push_back(job.linear_output);
  if (!job.case_output.empty()) outputs.push_back(job.case_output);
  std::error_code ignored;
  std::vector taken{weakly_canonical(absolute(job.mesh, ignored), ignored),
                    weakly_canonical(absolute(job.model, ignored), ignored)};
  if (!job.case_input.empty()) taken.push_back(weakly_canonical(absolute(job.case_input, ignored), ignored));
  for (const std::filesystem::path& path : outputs) {
    check_writable(path);
    const std::filesystem::path place = weakly_canonical(absolute(path, ignored), ignored);
    if (is_character_file(place, ignored)) continue;
    if (std::ranges::count(taken, place) > 0) {
      throw InputError(
          fmt::format("{}: this is also an input or another output; give it a name of its own", path.string()));
    }
    taken.push_back(place);
  }
  for (const std::filesystem::path& path : job.reports) {
    if (suffix_of(path) != ".json")
      throw InputError(fmt::format("{}: a report's name must end in .json", path.string()));
  }
}

/// The linear mesh is not what the solver reads, and may be in another format.
WriteOptions linear_writing(const CurveJob& job) {
  if (suffix_of(job.linear_output) != ".msh") return {};
  return {.msh_version = job.writing.msh_version, .binary = job.writing.binary};
}

}  // namespace

Report run_curve_job(MPI_Comm comm, const CurveJob& job, const Watcher& watcher) {
  const double start = MPI_Wtime();
  check_options(job.options);
  on_root(comm, [&] { check_paths(job); });
  Notes notes;
  const auto take_notes = [&](const Notes& more) {
    for (const std::string& note : more) {
      notes.push_back(note);
      if (watcher.on_note) watcher.on_note(note);
    }
  };
  CurveInput input{.mesh_name = job.mesh.string(), .checkpoint = job.checkpoint};
  together(comm, [&] {
    MeshFile file = read_mesh_file(job.mesh);
    take_notes(file.notes);
    input.mesh = std::move(file.mesh);
    input.model = load_model(job.model);
  });

  CurveResult result = curve(comm, std::move(input), job.options, watcher, [&](const Mesh& linear) {
    on_root(comm, [&] {
      check_output(job.output, linear, job.options.degree, job.writing);
      if (!job.linear_output.empty()) check_output(job.linear_output, linear, 1, linear_writing(job));
    });
  });

  Report& report = result.report;
  stream_on_root(result.mesh, [&](const MeshStream& stream) {
    take_notes(write_proven(job.output, stream, job.writing));
    if (!job.linear_output.empty()) write_mesh(job.linear_output, linear_stream(result.mesh), linear_writing(job));
  });
  report.notes.insert(report.notes.end(), notes.begin(), notes.end());
  report.seconds = max_over(comm, MPI_Wtime() - start);
  note_peak_memory(comm, report);
  on_root(comm, [&] {
    for (const std::filesystem::path& path : job.reports) write_file(path, to_json(report));
    if (!job.case_output.empty()) write_file(job.case_output, case_text(job, report.geometry));
  });
  return report;
}

}  // namespace curvet
