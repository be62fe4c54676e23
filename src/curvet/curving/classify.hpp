#pragma once

#include <string>

#include "curvet/boundary/boundary.hpp"
#include "curvet/curving/run.hpp"

namespace curvet::curving {

/// A tidy linear mesh, and what its boundary follows on the model. Rank 0 has both whole, and the others nothing.
struct ClassifiedMesh {
  mesh::Mesh mesh;
  boundary::Boundary boundary;
};

/// The stage: tidy the mesh as it was read, move the model to it, and classify
/// it. A run that resumes gets the checkpoint's mesh, which is already repaired. Collective.
ClassifiedMesh classify(Run& run, mesh::Mesh mesh);

/// Two of its steps, for jobs that curve nothing. Their errors name both files. Collective, but only rank 0
/// needs the mesh, and gets its boundary.
///
/// Move the model to a tidy mesh that level() has turned by `frame`.
boundary::Position align(MPI_Comm comm, const mesh::Mesh& mesh, const std::string& mesh_name, const Rows& frame,
                         cad::Model& model, const boundary::BoundaryOptions& options);

/// Then classify the mesh. It gains the periodic pairs that were found, and any unlisted faces between its regions.
/// The model gains the walls that are rebuilt. `curved` is the mesh before it was tidied if that was curved, or empty.
boundary::Boundary classify_mesh(MPI_Comm comm, mesh::Mesh& mesh, const mesh::Mesh& curved,
                                 const std::string& mesh_name, cad::Model& model,
                                 const boundary::BoundaryOptions& options, double scale);

}  // namespace curvet::curving
