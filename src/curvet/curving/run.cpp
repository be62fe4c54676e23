#include "curvet/curving/run.hpp"

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"

namespace curvet::curving {

void use_checkpoints(Run& run, const std::filesystem::path& folder, const mesh::Mesh& mesh) {
  CheckpointPlace place{folder};
  on_root(run.comm, [&] { place.inputs = digest_inputs(mesh, run.model.path, run.options); });
  run.start = open_checkpoint(run.comm, place);
  run.place = place;
}

void note(Run& run, const std::string& sentence) {
  run.found.notes.push_back(sentence);
  if (run.monitor.on_note) run.monitor.on_note(sentence);
}

void begin_step(const Run& run, const Problem& problem, const Iterate& iterate) {
  if (run.place) save_checkpoint(*run.place, run.repair, problem, run.schedule, iterate);
}

void stop_if_asked(const Run& run) {
  if (any_over(run.comm, run.monitor.should_stop && run.monitor.should_stop())) throw Interrupted();
}

void end_step(Run& run, Step step, const Iterate& iterate, double start) {
  for (const double gap : gaps_to_cad(iterate.condition, iterate.u)) step.gap_max = std::max(step.gap_max, gap);
  step.gap_max = max_over(run.comm, step.gap_max);
  step.seconds = MPI_Wtime() - start;
  run.schedule.steps.push_back(step);
  if (run.monitor.on_step) run.monitor.on_step(step);
}

}  // namespace curvet::curving
