#include "curvet/curve/curve.hpp"

#include <fmt/format.h>

#include "curvet/base/error.hpp"
#include "curvet/base/parallel.hpp"
#include "curvet/curve/memory.hpp"
#include "curvet/curve/prepare.hpp"
#include "curvet/curve/rounds.hpp"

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

  Saving saving;
  if (!input.checkpoint.empty()) {
    together(comm, [&] { saving.place = {input.checkpoint, digest_inputs(input.mesh, input.model.path, options)}; });
    saving.start = open_checkpoint(comm, *saving.place);
  }
  Mesh& mesh = input.mesh;
  const TidyCounts tidied = tidy(mesh, input.mesh_name, comm);
  for (const std::string& sentence : describe(tidied)) note(sentence);
  require_memory(comm, estimate_bytes(mesh, options, size_of(comm)), input.mesh_name);
  Boundary boundary = place_on_model(comm, mesh, input.mesh_name, input.model, options.boundary);
  const BoundarySummary geometry = summarise(boundary, mesh, input.model);
  for (const std::string& sentence : geometry.notes) note(sentence);

  if (saving.start) {
    saving.repair = saving.start->repair;
    if (adopt(saving.start->mesh, mesh))
      boundary = place_on_model(comm, mesh, input.mesh_name, input.model, options.boundary);
    note(fmt::format("Resuming from {} after {} penalty steps.", input.checkpoint.string(),
                     saving.start->schedule.steps.size()));
  }
  Watcher noting = watcher;
  noting.on_note = note;
  CurveResult result = solve_in_rounds(comm, input, boundary, options, noting, std::move(saving), accept);

  Report& report = result.report;
  report.geometry = geometry;
  report.tidied = tidied;
  report.notes = notes;
  report.seconds = max_over(comm, MPI_Wtime() - start);
  note_peak_memory(comm, report);
  return result;
}

}  // namespace curvet
