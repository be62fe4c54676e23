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
#include "curvet/report/html.hpp"
#include "curvet/report/json.hpp"

namespace curvet {
namespace {

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  together(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

/// Throws InputError if the report is to be neither HTML nor JSON.
bool is_page(const std::filesystem::path& report) {
  const std::string suffix = suffix_of(report);
  if (has_gzip_suffix(report) || (suffix != ".html" && suffix != ".htm" && suffix != ".json"))
    throw InputError(fmt::format("{}: a report's name must end in .html or .json", report.string()));
  return suffix != ".json";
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
  for (const std::filesystem::path& path : job.reports) is_page(path);
}

/// The linear mesh is not what the solver reads, and may be in another format.
WriteOptions linear_writing(const std::filesystem::path& path, const WriteOptions& writing) {
  if (suffix_of(path) != ".msh") return {};
  return {.msh_version = writing.msh_version, .binary = writing.binary};
}

void tell(const Watcher& watcher, const Notes& notes) {
  for (const std::string& note : notes) {
    if (watcher.on_note) watcher.on_note(note);
  }
}

}  // namespace

CurveResult read_and_curve(MPI_Comm comm, const CurveJob& job, const Watcher& watcher,
                           const std::function<MeshFile()>& read) {
  const double start = MPI_Wtime();
  Notes notes;
  CurveInput input{.mesh_name = job.mesh.string(), .checkpoint = job.checkpoint};
  together(comm, [&] {
    MeshFile file = read();
    notes = std::move(file.notes);
    tell(watcher, notes);
    input.mesh = std::move(file.mesh);
    input.model = load_model(job.model);
  });
  CurveResult result = curve(comm, std::move(input), job.options, watcher, [&](const Mesh& linear) {
    on_root(comm, [&] {
      if (!job.output.empty()) check_output(job.output, linear, job.options.degree, job.writing);
      if (!job.linear_output.empty())
        check_output(job.linear_output, linear, 1, linear_writing(job.linear_output, job.writing));
    });
  });
  result.report.notes.insert(result.report.notes.end(), notes.begin(), notes.end());
  result.report.seconds = max_over(comm, MPI_Wtime() - start);
  return result;
}

Notes write_curved(const std::filesystem::path& path, const CurvedMesh& mesh, const WriteOptions& writing) {
  Notes notes;
  // The other ranks sleep meanwhile, so their cores are free. One thread cannot feed more than a few.
  WriteOptions options = writing;
  options.threads = std::min(size_of(mesh.points.comm), 4);
  stream_on_root(mesh, [&](const MeshStream& stream) { notes = write_proven(path, stream, options); });
  return notes;
}

void write_linear(const std::filesystem::path& path, const CurvedMesh& mesh, const WriteOptions& writing) {
  on_root(mesh.points.comm, [&] { write_mesh(path, linear_stream(mesh), linear_writing(path, writing)); });
}

void write_report(const std::filesystem::path& path, const CurveResult& result, const CurveJob& job) {
  const std::string title = fmt::format("{} on {}", job.mesh.filename().string(), job.model.filename().string());
  const std::string text = is_page(path) ? to_html(result.report, result.mesh, title) : to_json(result.report);
  on_root(result.mesh.points.comm, [&] { write_file(path, text); });
}

Report run_curve_job(MPI_Comm comm, const CurveJob& job, const Watcher& watcher) {
  const double start = MPI_Wtime();
  check_options(job.options);
  on_root(comm, [&] { check_paths(job); });
  CurveResult result = read_and_curve(comm, job, watcher, [&] { return read_mesh_file(job.mesh); });

  Report& report = result.report;
  const Notes notes = write_curved(job.output, result.mesh, job.writing);
  tell(watcher, notes);
  if (!job.linear_output.empty()) write_linear(job.linear_output, result.mesh, job.writing);
  report.notes.insert(report.notes.end(), notes.begin(), notes.end());
  report.seconds = max_over(comm, MPI_Wtime() - start);
  note_peak_memory(comm, report);
  for (const std::filesystem::path& path : job.reports) write_report(path, result, job);
  if (!job.case_output.empty()) on_root(comm, [&] { write_file(job.case_output, case_text(job, report.geometry)); });
  return report;
}

}  // namespace curvet
