#pragma once

#include <optional>
#include <string>

#include "curvet/cad/model.hpp"
#include "curvet/curving/restart/checkpoint.hpp"
#include "curvet/curving/result/report.hpp"

/// Every function here is collective, unless it says otherwise.
namespace curvet::curving {

/// What lasts through the stages of one run.
struct Run {
  MPI_Comm comm;
  cad::Model model;       ///< classify() moves it to the mesh.
  std::string mesh_name;  ///< For messages.
  CurveOptions options;
  Monitor monitor;
  std::optional<CheckpointPlace> place;  ///< Where checkpoints are saved.
  std::optional<Checkpoint> start;       ///< The one to resume from, until partition() has used it.
  boundary::Position position;
  Index cells_read = 0;
  std::optional<mesh::Mesh> surface;  ///< Set if the input is a surface mesh; rank 0 has it. See backing.hpp.
  RepairState repair;
  Schedule schedule;
  Report found;  ///< On rank 0: the notes, and what classify() has found. prove() adds the rest to a copy.
};

/// Keep the run's checkpoints in `folder`, and resume from the one that is there. `mesh` is as it was read.
void use_checkpoints(Run& run, const std::filesystem::path& folder, const mesh::Mesh& mesh);

/// Tell the user now, and in the report. Not collective.
void note(Run& run, const std::string& sentence);

/// Before a penalty step: save a checkpoint, if the run keeps them.
void begin_step(const Run& run, const Problem& problem, const Iterate& iterate);

/// Before a Newton step: throw Interrupted on every rank if the monitor asks for that on any.
void stop_if_asked(const Run& run);

/// After a penalty step that began at the MPI_Wtime() `start`: add it to the schedule, and show it.
void end_step(Run& run, Step step, const Iterate& iterate, double start);

}  // namespace curvet::curving
