#include "curvet/curve/curve.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curve/default_method.hpp"
#include "curvet/curve/memory.hpp"
#include "curvet/curve/paper_method.hpp"
#include "curvet/curve/prepare.hpp"

namespace curvet {

CurveResult curve(MPI_Comm comm, CurveInput input, const CurveOptions& options, const Watcher& watcher,
                  const std::function<void(const Mesh&)>& accept) {
  const double start = MPI_Wtime();
  check_options(options);
  std::vector<std::string> notes;
  const auto note = [&](const std::string& sentence) {
    notes.push_back(sentence);
    if (watcher.on_note) watcher.on_note(sentence);
  };

  Run run{comm, &input.model, input.mesh_name, options, watcher, accept};
  run.watcher.on_note = note;
  if (!input.checkpoint.empty()) {
    together(comm, [&] { run.place = {input.checkpoint, digest_inputs(input.mesh, input.model.path, options)}; });
    run.start = open_checkpoint(comm, *run.place);
  }
  Mesh& mesh = input.mesh;
  const TidyCounts tidied = tidy(mesh, input.mesh_name, comm);
  for (const std::string& sentence : describe(tidied)) note(sentence);
  require_memory(comm, estimate_bytes(mesh, options, size_of(comm)), input.mesh_name);
  Boundary boundary = place_on_model(comm, mesh, input.mesh_name, input.model, options.boundary);
  const BoundarySummary geometry = summarise(boundary, mesh, input.model);
  for (const std::string& sentence : geometry.notes) note(sentence);

  if (run.start) {
    run.repair = run.start->repair;
    if (adopt(run.start->mesh, mesh))
      boundary = place_on_model(comm, mesh, input.mesh_name, input.model, options.boundary);
    note(fmt::format("Resuming from {} after {} penalty steps.", input.checkpoint.string(),
                     run.start->schedule.steps.size()));
  }
  const auto method = options.method == Method::paper ? curve_as_in_paper : curve_with_sliding;
  CurveResult result = method(run, {std::move(mesh), std::move(boundary)});

  Report& report = result.report;
  report.geometry = geometry;
  report.tidied = tidied;
  report.notes = notes;
  report.seconds = max_over(comm, MPI_Wtime() - start);
  note_peak_memory(comm, report);
  return result;
}

}  // namespace curvet
