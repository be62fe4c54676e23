#pragma once

#include <memory>

#include "curvet/curving/partition.hpp"

namespace curvet::curving {

/// A displacement at the last degree, and how it was reached.
struct Solution {
  std::unique_ptr<Discretisation> discretisation;  ///< Of the mesh after any repair. It has no linear solver.
  Convergence convergence;
  std::vector<Step> steps;
  Index repaired = 0;  ///< Changes to the linear mesh.
  std::int64_t matrix_bytes = 0;
  std::vector<boundary::SurfaceError> surface;  ///< For each face, on rank 0.
};

/// End a method's solve: free its linear solver, measure its surface, and put back the weights that the report's
/// distortion is measured with. Collective.
Solution make_solution(const Run& run, std::unique_ptr<Discretisation> discretisation, Convergence convergence);

}  // namespace curvet::curving
