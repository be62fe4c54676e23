#pragma once

#include <string>

#include "curvet/boundary/boundary.hpp"
#include "curvet/curving/run.hpp"

namespace curvet::curving {

/// A tidy linear mesh, whole on every rank, and what its boundary follows on the model.
struct ClassifiedMesh {
  mesh::Mesh mesh;
  boundary::Boundary boundary;
};

/// The stage: tidy the mesh as it was read, check that its solve will fit in memory, and classify it. A run that
/// resumes gets the checkpoint's mesh, which is already repaired. Collective.
ClassifiedMesh classify(Run& run, mesh::Mesh mesh);

/// Classify a tidy mesh, and store in it the periodic pairs that were found. Errors name both files. Collective.
boundary::Boundary classify_mesh(MPI_Comm comm, mesh::Mesh& mesh, const std::string& mesh_name, const cad::Model& model,
                                 const boundary::BoundaryOptions& options);

}  // namespace curvet::curving
