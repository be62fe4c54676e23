#include "curvet/curve/problem.hpp"

#include <algorithm>

namespace curvet {
namespace {

constexpr double stretch_for_floats = 5e5;  // in thinner cells single precision loses the long directions

double rounding_of(const Box& box) {
  double largest = 0;
  for (int axis = 0; axis < 3; ++axis) largest = std::max({largest, std::abs(box.low[axis]), std::abs(box.high[axis])});
  return 16 * std::numeric_limits<double>::epsilon() * largest;
}

}  // namespace

Problem::Problem(MPI_Comm comm, const Mesh& mesh, Geometry on_model, const CurveOptions& asked)
    : options(asked),
      geometry(on_model),
      share(share_out(comm, mesh)),
      body(make_body(share, asked.length.value_or(diagonal(bounding_box(mesh.points))))),
      spaces{&share, {}},
      gap_tolerance(std::max(asked.gap_tolerance, rounding_of(bounding_box(mesh.points)) / body.length)) {
  energy = {.size_weight = options.size_weight.value_or(as_in_paper() ? 0 : 4),
            .guarded = !as_in_paper(),
            .single_precision = loose() && body.stretch < stretch_for_floats,
            .mild_strain = loose() ? 0.02 : 0};
  linear_tolerances = loose() ? ToleranceRange{3e-3, 1e-3} : ToleranceRange{1e-3, 1e-8};
  if (options.solver == Solver::multigrid) {
    solver = multigrid_solver(spaces, energy.single_precision);
  } else {
    solver = options.solver == Solver::sparse ? sparse_solver() : block_sor_solver();
  }
}

Problem::Problem(const Problem& whole, const Mesh& part)
    : options(whole.options),
      geometry(whole.geometry),
      share(share_out(MPI_COMM_SELF, part)),
      body(make_body(share, whole.body.length)),
      spaces{&share, {}},
      energy{.size_weight = whole.energy.size_weight, .guarded = whole.energy.guarded},
      linear_tolerances(whole.linear_tolerances),
      gap_tolerance(whole.gap_tolerance),
      solver(direct_solver()) {}

Iterate make_iterate(Problem& problem, int degree) {
  std::shared_ptr<const Space> space = space_at(problem.spaces, degree);
  return {space,
          make_condition(problem.body, *space, problem.geometry, problem.as_in_paper(), problem.options.keep_vertices),
          Field<double>(space->size)};
}

}  // namespace curvet
