#pragma once

#include <string>
#include <vector>

#include "curvet/boundary/boundary.hpp"
#include "curvet/mesh/tidy.hpp"

/// The steps between a mesh as it was read and one that can be solved.
namespace curvet {

/// A sentence for each kind of change.
std::vector<std::string> describe(const TidyCounts& counts);

/// Classify a tidy mesh, and store in it the periodic pairs that were found. Errors name both files. Collective.
Boundary place_on_model(MPI_Comm comm, Mesh& mesh, const std::string& mesh_name, const Model& model,
                        const BoundaryOptions& options);

/// Move the points, elements and periodic links of `stored` into `mesh`, if they differ. Returns whether they did.
bool adopt(Mesh& stored, Mesh& mesh);

}  // namespace curvet
