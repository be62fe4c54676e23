#include "curvet/job/curve_job.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curving/memory.hpp"
#include "curvet/curving/method/solve.hpp"
#include "curvet/curving/repair.hpp"
#include "curvet/discrete/models.hpp"
#include "curvet/io/read.hpp"
#include "curvet/io/stream/atomic_file.hpp"
#include "curvet/io/stream/suffix.hpp"
#include "curvet/io/write.hpp"
#include "curvet/job/case_file.hpp"
#include "curvet/job/write_proven.hpp"
#include "curvet/report/html.hpp"
#include "curvet/report/json.hpp"

namespace curvet::job {
namespace {

/// Throws InputError if the report is to be neither HTML nor JSON.
bool is_page(const std::filesystem::path& report) {
  const std::string suffix = io::suffix_of(report);
  if (io::has_gzip_suffix(report) || (suffix != ".html" && suffix != ".htm" && suffix != ".json"))
    throw InputError(fmt::format("{}: a report's name must end in .html or .json", report.string()));
  return suffix != ".json";
}

/// No output may stand on an input or on another output.
void check_paths(const CurveJob& job) {
  std::vector<std::filesystem::path> outputs = job.reports;
  if (job.output) outputs.push_back(*job.output);
  if (!job.linear_output.empty()) outputs.push_back(job.linear_output);
  if (!job.case_output.empty()) outputs.push_back(job.case_output);
  std::error_code ignored;
  std::vector taken{weakly_canonical(absolute(job.mesh, ignored), ignored),
                    weakly_canonical(absolute(job.model, ignored), ignored)};
  if (!job.case_input.empty()) taken.push_back(weakly_canonical(absolute(job.case_input, ignored), ignored));
  for (const std::filesystem::path& path : outputs) {
    io::check_writable(path);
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
io::WriteOptions linear_writing(const std::filesystem::path& path, const io::WriteOptions& writing) {
  if (io::suffix_of(path) != ".msh") return {};
  return {.msh_version = writing.msh_version, .binary = writing.binary};
}

void tell(const curving::Monitor& monitor, const io::Notes& notes) {
  for (const std::string& note : notes) {
    if (monitor.on_note) monitor.on_note(note);
  }
}

void note_cost(MPI_Comm comm, double start, curving::Report& report) {
  report.seconds = max_over(comm, MPI_Wtime() - start);
  curving::note_peak_memory(comm, report);
}

/// Every rank has the model and the notes. Only rank 0 has the mesh.
struct Input {
  io::MeshFile file;
  cad::Model model;
};

Input read(MPI_Comm comm, const CurveJob& job, const curving::Monitor& monitor, std::optional<io::MeshFile> given) {
  Input input;
  together(comm, [&] {
    if (is_root(comm)) input.file = given ? std::move(*given) : io::read_mesh_file(job.mesh);
    tell(monitor, input.file.notes);
    input.model = discrete::read_model(job.model, job.options.boundary.feature_angle);
  });
  broadcast(comm, input.file.notes);
  return input;
}

/// Refuse a mesh that an output cannot hold, before the solve.
void check_formats(const CurveJob& job, const mesh::Mesh& mesh, const Rows& frame) {
  const mesh::MeshStream linear = curving::as_written(mesh::stream_of(mesh), frame);
  if (job.output) io::check_output(*job.output, linear, job.options.degree, job.writing);
  if (!job.linear_output.empty())
    io::check_output(job.linear_output, linear, 1, linear_writing(job.linear_output, job.writing));
}

/// The reports come after the meshes, so that they can tell of them.
void write(const curving::Run& run, const CurveJob& job, double start, curving::CurveResult& result) {
  curving::Report& report = result.report;
  if (job.output) {
    const io::Notes notes = write_curved(*job.output, result.mesh, job.writing);
    tell(run.monitor, notes);
    report.notes.insert(report.notes.end(), notes.begin(), notes.end());
  }
  if (!job.linear_output.empty()) write_linear(job.linear_output, result.mesh, job.writing);
  note_cost(run.comm, start, report);
  for (const std::filesystem::path& path : job.reports) write_report(path, result, job);
  if (!job.case_output.empty())
    on_root(run.comm, [&] { io::write_file(job.case_output, case_text(job, report.geometry)); });
}

}  // namespace

curving::CurveResult run_curve_job(MPI_Comm comm, const CurveJob& job, const curving::Monitor& monitor,
                                   std::optional<io::MeshFile> given) {
  const double start = MPI_Wtime();
  curving::check_options(job.options);
  on_root(comm, [&] { check_paths(job); });

  Input input = read(comm, job, monitor, std::move(given));
  curving::Run run{comm, std::move(input.model), job.mesh.string(), job.options, monitor};
  run.options.building = io::building_of(job.output.value_or(""), job.writing);
  if (!job.checkpoint.empty()) curving::use_checkpoints(run, job.checkpoint, input.file.mesh);
  curving::ClassifiedMesh classified = curving::classify(run, std::move(input.file.mesh));
  curving::ClassifiedMesh repaired = curving::repair(run, std::move(classified));
  on_root(comm, [&] { check_formats(job, run.surface ? *run.surface : repaired.mesh, run.position.frame); });
  std::unique_ptr<curving::Discretisation> discretisation = curving::partition(run, std::move(repaired));
  curving::CurveResult result = curving::prove(run, curving::solve(run, std::move(discretisation)));
  result.report.notes.insert(result.report.notes.end(), input.file.notes.begin(), input.file.notes.end());
  write(run, job, start, result);
  return result;
}

io::Notes write_curved(const std::filesystem::path& path, const curving::CurvedMesh& mesh,
                       const io::WriteOptions& writing) {
  io::Notes notes;
  // The other ranks sleep meanwhile, so their cores are free.
  constexpr int most_threads = 4;  // the one that fetches the nodes cannot feed more
  io::WriteOptions options = writing;
  options.threads = std::min(size_of(mesh.points.comm), most_threads);
  curving::stream_on_root(mesh, [&](const mesh::MeshStream& stream) {
    notes = write_proven(path, stream, options, is_near_rounding(mesh.linear, mesh.least_jacobian));
  });
  return notes;
}

void write_linear(const std::filesystem::path& path, const curving::CurvedMesh& mesh, const io::WriteOptions& writing) {
  on_root(mesh.points.comm, [&] { io::write_mesh(path, curving::linear_stream(mesh), linear_writing(path, writing)); });
}

void write_report(const std::filesystem::path& path, const curving::CurveResult& result, const CurveJob& job) {
  const std::filesystem::path mesh = job.mesh.has_filename() ? job.mesh : job.mesh.parent_path();  // a folder's "case/"
  const std::string title =
      mesh.filename().string() + (job.model.empty() ? ", with no model" : " on " + job.model.filename().string());
  const std::string text =
      is_page(path) ? report::to_html(result.report, result.mesh, title) : report::to_json(result.report);
  on_root(result.mesh.points.comm, [&] { io::write_file(path, text); });
}

}  // namespace curvet::job
