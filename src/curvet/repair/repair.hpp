#pragma once

#include <span>

#include "curvet/boundary/boundary.hpp"
#include "curvet/repair/editing/options.hpp"

/// Local changes to a linear mesh that let it be curved well. Each function takes a whole tidy mesh and leaves it tidy,
/// with `boundary` and the periodic pairs up to date.
/// Cells that stay keep their order within each shape, and new ones follow.
namespace curvet::repair {

/// Before the solve: change the cells that cannot be valid on the CAD, or that are sure to be poor there.
RepairCounts repair_mesh(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                         const RepairOptions& options = {});

/// After a solve: change the mesh round `cells`, which ended poor or kept the boundary off the CAD.
RepairCounts repair_near(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                         const RepairOptions& options, std::span<const Index> cells);

/// Split faces, with all that stands on them, until their curved surface is estimated to be within the bounds. Throws
/// InputError if that would clearly take too many cells.
RepairCounts refine_surface(mesh::Mesh& mesh, boundary::Boundary& boundary, const cad::Model& model,
                            const RepairOptions& options, const Refinement& refinement);

}  // namespace curvet::repair
