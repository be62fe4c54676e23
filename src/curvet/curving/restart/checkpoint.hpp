#pragma once

#include <filesystem>
#include <optional>

#include "curvet/curving/nonlinear/schedule.hpp"

/// A run's state before a penalty step, in one file that does not depend on the ranks. docs/cluster.md gives the
/// format. Every function here is collective, and throws InputError on every rank.
namespace curvet::curving::inline restart {

struct CheckpointPlace {
  std::filesystem::path folder;
  std::uint64_t inputs = 0;  ///< A digest of the mesh, the model and the options.
};

/// How far repair has gone.
struct RepairState {
  int round = 0;
  Index changes = 0;
};

/// All of a checkpoint but the nodes. Only rank 0 has the mesh, the weights and the band.
struct Checkpoint {
  RepairState repair;
  Schedule schedule;
  mesh::Mesh mesh;                   ///< After repair; without its groups' names.
  std::vector<double> cell_weights;  ///< For each cell.
  fem::Band band;
  std::int64_t nodes_offset = 0;  ///< In the file.
  bool has_names = true;          ///< If not, the mesh has no numbers, and only each element's first group.
};

void save_checkpoint(const CheckpointPlace& place, const RepairState& repair, const Problem& problem,
                     const Schedule& schedule, const Iterate& iterate);

/// Nothing if the folder has none yet; the folder is then made. Refuses a damaged one, or one of other inputs.
std::optional<Checkpoint> open_checkpoint(MPI_Comm comm, const CheckpointPlace& place);

/// `problem` is of the checkpoint's mesh, and `iterate` of its degree.
void restore_checkpoint(const CheckpointPlace& place, const Checkpoint& checkpoint, Problem& problem, Iterate& iterate);

/// For CheckpointPlace::inputs. It is part of the format: it must give the same for the same inputs in every release.
std::uint64_t digest_inputs(const mesh::Mesh& mesh, const std::filesystem::path& model, const CurveOptions& options);

}  // namespace curvet::curving::inline restart
