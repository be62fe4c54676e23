#pragma once

#include <mpi.h>

#include <span>

#include "curvet/boundary/boundary.hpp"
#include "curvet/boundary/surface_error.hpp"

/// Local changes to a linear mesh that let it be curved well. Each function takes a whole tidy mesh and leaves it tidy,
/// with `boundary` and the periodic pairs up to date. Every rank gets the same result.
/// Cells that stay keep their order within each shape, and new ones follow.
namespace curvet::repair {

struct RepairOptions {
  bool keep_vertices = false;  ///< No vertex of the mesh may move or vanish.
  bool split_stacks = false;   ///< Faces under layers may be split, with all that stands on them,
  int degree = 2;              ///< if this degree cannot follow them.
  std::vector<Index> stacked;  ///< Simplices of a layer that is to be split later. They change only with their stacks.
  bool keep_faces = false;     ///< Faces may only be split, as they have been refined for a bound.
};

struct Refinement {
  boundary::SurfaceError bounds;
  Index most_cells = 0;
  std::vector<Index> missed;  ///< Faces that a solve has left outside the bounds. They are split whatever the estimate.
};

struct RepairCounts {
  Index splits = 0;     ///< Edges, cells or stacks of cells that were divided.
  Index flips = 0;      ///< Groups of cells that were joined up in another way.
  Index collapses = 0;  ///< Vertices that were merged with a neighbour.
  Index moves = 0;      ///< Moves of a vertex.

  /// 0 if the mesh is untouched.
  [[nodiscard]] Index total() const { return splits + flips + collapses + moves; }
};

RepairCounts& operator+=(RepairCounts& sum, const RepairCounts& more);

/// Before the solve: change the cells that cannot be valid on the CAD, or that are sure to be poor there. Collective.
RepairCounts repair_mesh(MPI_Comm comm, mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                         const RepairOptions& options = {});

/// After a solve: change the mesh round `cells`, which ended poor or kept the boundary off the CAD.
RepairCounts repair_near(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                         const RepairOptions& options, std::span<const Index> cells);

/// Split faces, with all that stands on them, until their curved surface is estimated to be within the bounds. Throws
/// InputError if that would clearly take too many cells. Collective.
RepairCounts refine_surface(MPI_Comm comm, mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                            const RepairOptions& options, const Refinement& refinement);

}  // namespace curvet::repair
