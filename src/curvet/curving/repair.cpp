#include "curvet/curving/repair.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "curvet/base/error.hpp"
#include "curvet/base/message.hpp"
#include "curvet/curving/result/surface_figures.hpp"
#include "curvet/repair/repair.hpp"

namespace curvet::curving {
namespace {

constexpr int most_rounds = 3;  // after a solve; each costs a new partition and multigrid
// One rank goes through the whole mesh in a round, so a large mesh gets one only for very poor cells.
constexpr Index most_cells_of_a_small_mesh = 200'000;
constexpr double poor_quality = 0.5;
constexpr double very_poor_quality = 0.1;
// A bound on the surface may take so many times the input's cells, and so many more. Past that, a mesher does better.
constexpr Index most_cell_growth = 10;
constexpr Index spare_cells = 200'000;
constexpr double nearly_missed = 0.9;  // of a bound; the next solve could take such a face past it

std::string describe(const repair::RepairCounts& counts) {
  std::vector<std::string> parts;
  for (const auto& [count, what] : {std::pair{counts.splits, "split"}, std::pair{counts.flips, "flip"},
                                    std::pair{counts.collapses, "collapse"}, std::pair{counts.moves, "vertex move"}}) {
    if (count > 0) parts.push_back(fmt::format("{} {}{}", count, what, count == 1 ? "" : "s"));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

std::vector<Index> stacked_cells(std::span<const layers::LayerCut> cuts) {
  std::vector<Index> cells;
  for (const layers::LayerCut& cut : cuts) {
    for (const layers::CutElement& cell : cut.cells) {
      if (cell.in_stack) cells.push_back(cell.origin);
    }
  }
  return cells;
}

Index closed_risers(std::span<const layers::LayerCut> cuts) {
  Index count = 0;
  for (const layers::LayerCut& cut : cuts) count += cut.closed_risers;
  return count;
}

/// A stack that has lost its top cell would pass for a place where the layer closes.
bool keeps_layers(const Run& run, const mesh::Mesh& mesh, std::span<const layers::LayerCut> before) {
  try {
    return closed_risers(layers::plan_layer_cuts(mesh, run.options.split_layers, run.mesh_name)) <=
           closed_risers(before);
  } catch (const InputError&) {
    return false;
  }
}

/// Returns change(options), which changes `linear`. A layer of simplices that is to be split changes only by whole
/// stacks. If it is broken up all the same, the change is undone. Throws InputError if the layers could not be split
/// before it.
template <class Change>
repair::RepairCounts keeping_layers(Run& run, ClassifiedMesh& linear, const Change& change) {
  const std::vector<layers::LayerCut> cuts =
      layers::plan_layer_cuts(linear.mesh, run.options.split_layers, run.mesh_name);
  const repair::RepairOptions options{run.options.keep_vertices, run.options.method != Method::paper,
                                      run.options.degree, stacked_cells(cuts)};
  if (options.stacked.empty()) return change(options);
  ClassifiedMesh before = linear;
  const repair::RepairCounts counts = change(options);
  if (counts.total() == 0 || keeps_layers(run, linear.mesh, cuts)) return counts;
  linear = std::move(before);
  note(run, "Repair is left out, as it would break up the layer that is to be split.");
  return {};
}

/// Refine for the bounds, then mend the cells that this has left poor. Returns whether anything was split.
bool refine(Run& run, ClassifiedMesh& linear, std::vector<Index> missed) {
  if (run.surface) return false;
  const Index before = mesh::element_count(linear.mesh.cells);
  const repair::Refinement refinement{surface_bounds(run.options), most_cell_growth * run.cells_read + spare_cells,
                                      std::move(missed)};
  repair::RepairCounts counts = keeping_layers(run, linear, [&](const repair::RepairOptions& options) {
    try {
      return repair::refine_surface(linear.mesh, linear.boundary, run.model, options, refinement);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", run.mesh_name, error.what()));
    }
  });
  if (counts.total() == 0) return false;
  if (run.options.repair) {
    counts += keeping_layers(run, linear, [&](repair::RepairOptions options) {
      options.keep_faces = true;
      return repair::repair_mesh(linear.mesh, linear.boundary, run.model, options);
    });
  }
  run.repair.changes += counts.total();
  note(run,
       fmt::format("Refined {} for the bound on the surface, from {} to {} cells.",
                   refinement.missed.empty() ? "the boundary" : fmt::format("{} more faces", refinement.missed.size()),
                   before, mesh::element_count(linear.mesh.cells)));
  return true;
}

std::optional<ClassifiedMesh> repaired_near(Run& run, const ClassifiedMesh& linear, std::span<const Index> cells) {
  if (cells.empty()) return std::nullopt;
  ClassifiedMesh changed = linear;
  const repair::RepairCounts counts = keeping_layers(run, changed, [&](repair::RepairOptions options) {
    options.keep_faces = bounds_surface(run.options);
    return repair::repair_near(changed.mesh, changed.boundary, run.model, options, cells);
  });
  if (counts.total() == 0) return std::nullopt;
  ++run.repair.round;
  run.repair.changes += counts.total();
  note(run, fmt::format("Solving again after repair near {} poor cell{}: {}.", cells.size(),
                        cells.size() == 1 ? "" : "s", describe(counts)));
  return changed;
}

std::optional<ClassifiedMesh> refined_again(Run& run, const ClassifiedMesh& linear,
                                            std::span<const boundary::SurfaceError> errors) {
  std::vector<Index> missed;
  for (Index face = 0; face < std::ssize(errors); ++face) {
    if (excess(errors[face], surface_bounds(run.options)) > nearly_missed) missed.push_back(face);
  }
  ClassifiedMesh finer = linear;
  if (missed.empty() || !refine(run, finer, std::move(missed))) return std::nullopt;
  run.repair.round = 0;
  return finer;
}

/// Run `change` on rank 0, and tell the others whether it gave a mesh, and how far repair has gone.
template <class Change>
std::optional<ClassifiedMesh> changed_on_root(Run& run, const Change& change) {
  std::optional<ClassifiedMesh> changed = ClassifiedMesh{};
  const bool any = from_root(run.comm, [&] { return (changed = change()).has_value(); });
  broadcast(run.comm, run.repair);
  if (!any) changed.reset();
  return changed;
}

}  // namespace

ClassifiedMesh repair(Run& run, ClassifiedMesh linear) {
  if (run.start) return linear;
  on_root(run.comm, [&] {
    if (run.options.repair) {
      const repair::RepairCounts counts = keeping_layers(run, linear, [&](const repair::RepairOptions& options) {
        return repair::repair_mesh(linear.mesh, linear.boundary, run.model, options);
      });
      run.repair.changes = counts.total();
      if (counts.total() > 0)
        note(run, fmt::format("Repaired cells that did not fit the model: {}.", describe(counts)));
    }
    if (bounds_surface(run.options)) refine(run, linear, {});
  });
  broadcast(run.comm, run.repair);
  return linear;
}

std::optional<ClassifiedMesh> refine_missed(Run& run, const ClassifiedMesh& linear,
                                            std::span<const boundary::SurfaceError> errors) {
  return changed_on_root(run, [&] { return refined_again(run, linear, errors); });
}

double quality_to_repair(const Run& run, Index cells) {
  if (!run.options.repair || run.repair.round >= most_rounds) return 0;
  return cells <= most_cells_of_a_small_mesh ? poor_quality : very_poor_quality;
}

std::optional<ClassifiedMesh> repair_cells(Run& run, const ClassifiedMesh& linear, std::span<const Index> cells) {
  return changed_on_root(run, [&] { return repaired_near(run, linear, cells); });
}

}  // namespace curvet::curving
