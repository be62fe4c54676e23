#include "curvet/curving/solution.hpp"

#include "curvet/curving/result/surface_figures.hpp"

namespace curvet::curving {

Solution make_solution(const Run& run, std::unique_ptr<Discretisation> discretisation, Convergence convergence) {
  Problem& problem = discretisation->problem;
  Iterate& iterate = discretisation->iterate;
  const std::int64_t matrix_bytes = problem.solver->bytes();
  problem.solver.reset();
  energy::weigh_by_volume(problem.reference);
  fem::update_ghosts(iterate.dofs->halo, iterate.u);  // what is proven must be what the owners write
  std::vector<boundary::SurfaceError> surface = measure_surface(problem, iterate);
  return {std::move(discretisation), std::move(convergence), run.schedule.steps,
          run.repair.changes,        matrix_bytes,           std::move(surface)};
}

}  // namespace curvet::curving
