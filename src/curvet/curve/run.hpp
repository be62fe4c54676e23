#pragma once

#include <memory>

#include "curvet/curve/checkpoint.hpp"
#include "curvet/curve/curve.hpp"

/// The steps that both curving methods share, from a linear mesh on its model to a result. All are collective.
namespace curvet {

/// What lasts through one call of curve().
struct Run {
  MPI_Comm comm;
  const Model* model;
  std::string mesh_name;
  CurveOptions options;
  Watcher watcher;
  std::function<void(const Mesh&)> accept;  ///< Sees the linear mesh before the first solve. May be empty.
  std::optional<CheckpointPlace> place;
  std::optional<Checkpoint> start;
  RepairState repair;
  Schedule schedule;
};

/// A linear mesh and what it follows on the model.
struct PlacedMesh {
  Mesh mesh;
  Boundary boundary;
};

/// One linear mesh and its displacement. Repair leads to another.
struct Solve {
  Solve(const Run& run, PlacedMesh placed);

  PlacedMesh linear;
  std::vector<LayerCut> cuts;
  Problem problem;
  Iterate iterate;  ///< At the run's degree.
};

/// Change the cells that are forecast not to fit, unless the run resumes or may not repair.
void repair_before_solve(Run& run, PlacedMesh& linear);

/// With the checkpoint's displacement, if the run has one to resume from, and otherwise with none.
std::unique_ptr<Solve> start_solve(Run& run, PlacedMesh linear);

/// The quality below which a cell is worth a repair after a solve. None is once the rounds are used up.
double quality_to_repair(const Run& run, const Mesh& mesh);

/// A copy of the mesh, changed round these cells, or nothing if no change helps. It counts as a round of repair.
std::optional<PlacedMesh> repair_cells(Run& run, const PlacedMesh& linear, std::span<const Index> cells);

/// They save checkpoints of this solve and call the watcher.
Hooks hooks_for(const Run& run, const Solve& solve);

/// Prove and measure the curved mesh. The report lacks what only curve() knows. Only Solve::linear is of use
/// afterwards.
CurveResult finish_solve(const Run& run, Solve& solve, const Ending& ending);

}  // namespace curvet
