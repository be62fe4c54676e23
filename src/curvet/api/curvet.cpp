#include "curvet/curvet.hpp"

#include "curvet/api/arrays.hpp"
#include "curvet/api/embedded_runtime.hpp"
#include "curvet/api/options.hpp"
#include "curvet/api/report.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/job/case_file.hpp"
#include "curvet/report/progress.hpp"
#include "curvet/report/terminal.hpp"

namespace curvet {

struct Result::Data {
  explicit Data(MPI_Comm host) : comm(host) {}

  api::EmbeddedComm comm;
  job::CurveJob job;
  curving::CurveResult curved;
};

namespace {

/// `arrays` is null if the mesh is a file.
Result curve_embedded(const std::filesystem::path& mesh_name, const MeshArrays* arrays,
                      const std::filesystem::path& model, const Options& options) {
  auto data = std::make_shared<Result::Data>(options.comm);
  MPI_Comm comm = data->comm.get();
  job::CurveJob& job = data->job;
  job = {.mesh = mesh_name, .model = model, .checkpoint = options.checkpoint};
  std::optional<io::MeshFile> given;
  together(comm, [&] {
    api::apply_options(options, job);
    if (arrays != nullptr) given = api::read_arrays(*arrays);
  });
  std::optional<report::ProgressPrinter> printer;
  if (options.print && rank_of(comm) == 0) printer.emplace(options.print, options.columns, job.options);
  const curving::Monitor monitor =
      printer ? printer->monitor(options.should_stop) : curving::Monitor{.should_stop = options.should_stop};
  const api::OneBlasThread one_thread;
  try {
    data->curved = job::run_curve_job(comm, job, monitor, std::move(given));
  } catch (const curving::Interrupted& stop) {
    throw Stopped(stop.what());
  }
  return Result(std::move(data));
}

}  // namespace

Result curve(const std::filesystem::path& mesh, const std::filesystem::path& model, const Options& options) {
  return curve_embedded(mesh, nullptr, model, options);
}

Result curve(const MeshArrays& mesh, const std::filesystem::path& model, const Options& options) {
  return curve_embedded(api::arrays_name, &mesh, model, options);
}

Result::Result(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

bool Result::converged() const { return data_->curved.report.converged; }
std::string Result::summary() const { return report::summary(data_->curved.report); }
Report Result::report() const { return api::public_report(data_->curved.report); }
std::string Result::report_json() const { return report::to_json(data_->curved.report); }

std::vector<std::string> Result::write(const std::filesystem::path& path, const std::string& settings) const {
  job::CurveJob job = data_->job;
  together(data_->comm.get(), [&] { job::apply_case_text(settings, api::settings_name, job); });
  return job::write_curved(path, data_->curved.mesh, job.writing);
}

void Result::write_linear(const std::filesystem::path& path) const {
  job::write_linear(path, data_->curved.mesh, data_->job.writing);
}

void Result::write_report(const std::filesystem::path& path) const {
  job::write_report(path, data_->curved, data_->job);
}

MeshArrays Result::gather() const {
  MeshArrays arrays;
  curving::stream_on_root(data_->curved.mesh, [&](const mesh::MeshStream& stream) { arrays = api::to_arrays(stream); });
  return arrays;
}

std::string version() { return CURVET_VERSION; }

}  // namespace curvet
