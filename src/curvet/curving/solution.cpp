#include "curvet/curving/solution.hpp"

namespace curvet::curving {

Solution make_solution(const Run& run, std::unique_ptr<Discretisation> discretisation, Convergence convergence) {
  Problem& problem = discretisation->problem;
  Iterate& iterate = discretisation->iterate;
  const std::int64_t matrix_bytes = problem.solver->bytes();
  problem.solver.reset();
  energy::weigh_by_volume(problem.reference);
  fem::update_ghosts(iterate.dofs->halo, iterate.u);  // what is proven must be what the owners write
  return {std::move(discretisation), std::move(convergence), run.schedule.steps, run.repair.changes, matrix_bytes};
}

}  // namespace curvet::curving
