#pragma once

#include "curvet/curve/solve_mesh.hpp"

namespace curvet {

/// Repair the mesh, curve it, and where that ends short or poor repair it further and curve it again. Returns the best
/// of these results; `mesh` and `boundary` are left as the last round had them. A resumed run goes on from its
/// round. `accept` sees the linear mesh before the first solve. Collective.
CurveResult solve_in_rounds(MPI_Comm comm, CurveInput& input, Boundary& boundary, const CurveOptions& options,
                            const Watcher& watcher, Saving saving, const std::function<void(const Mesh&)>& accept);

}  // namespace curvet
