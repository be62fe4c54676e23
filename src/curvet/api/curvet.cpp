#include "curvet/curvet.hpp"

#include "curvet/api/arrays.hpp"
#include "curvet/api/guest.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/io/text.hpp"
#include "curvet/job/case_file.hpp"
#include "curvet/report/progress.hpp"
#include "curvet/report/terminal.hpp"

namespace curvet {

struct Result::Data {
  explicit Data(MPI_Comm host) : comm(host) {}

  GuestComm comm;
  CurveJob job;
  CurveResult curved;
};

namespace {

constexpr const char* settings_name = "options";

Result curve_as_guest(const std::filesystem::path& mesh_name, const std::function<MeshFile()>& read,
                      const std::filesystem::path& model, const Options& options) {
  auto data = std::make_shared<Result::Data>(options.comm);
  MPI_Comm comm = data->comm.get();
  CurveJob& job = data->job;
  job = {.mesh = mesh_name, .model = model, .checkpoint = options.checkpoint};
  together(comm, [&] {
    if (!options.config.empty()) apply_case_text(read_text(options.config), options.config.string(), job);
    apply_case_text(options.settings, settings_name, job);
    job.options.degree = options.degree.value_or(job.options.degree);
    check_options(job.options);
  });
  std::optional<ProgressPrinter> printer;
  if (options.print && rank_of(comm) == 0) printer.emplace(options.print, options.columns, job.options);
  const Watcher watcher = printer ? printer->watcher(options.should_stop) : Watcher{.should_stop = options.should_stop};
  const OneBlasThread one_thread;
  try {
    data->curved = read_and_curve(comm, job, watcher, read);
  } catch (const Interrupted& stop) {
    throw Stopped(stop.what());
  }
  return Result(std::move(data));
}

}  // namespace

Result curve(const std::filesystem::path& mesh, const std::filesystem::path& model, const Options& options) {
  const auto read = [&] { return read_mesh_file(mesh); };
  return curve_as_guest(mesh, read, model, options);
}

Result curve(const MeshArrays& mesh, const std::filesystem::path& model, const Options& options) {
  const auto read = [&] { return read_arrays(mesh); };
  return curve_as_guest(arrays_name, read, model, options);
}

Result::Result(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

bool Result::converged() const { return data_->curved.report.converged; }
std::string Result::summary() const { return curvet::summary(data_->curved.report); }
std::string Result::report_json() const { return to_json(data_->curved.report); }

std::vector<std::string> Result::write(const std::filesystem::path& path, const std::string& settings) const {
  CurveJob job = data_->job;
  together(data_->comm.get(), [&] { apply_case_text(settings, settings_name, job); });
  return write_curved(path, data_->curved.mesh, job.writing);
}

void Result::write_linear(const std::filesystem::path& path) const {
  curvet::write_linear(path, data_->curved.mesh, data_->job.writing);
}

void Result::write_report(const std::filesystem::path& path) const {
  curvet::write_report(path, data_->curved, data_->job);
}

MeshArrays Result::gather() const {
  MeshArrays arrays;
  stream_on_root(data_->curved.mesh, [&](const MeshStream& stream) { arrays = to_arrays(stream); });
  return arrays;
}

std::string version() { return CURVET_VERSION; }

}  // namespace curvet
