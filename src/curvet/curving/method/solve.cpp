#include "curvet/curving/method/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "curvet/base/parallel.hpp"
#include "curvet/curving/constraint/reproject.hpp"
#include "curvet/curving/method/cubic_walls.hpp"
#include "curvet/curving/method/default_method.hpp"
#include "curvet/curving/method/paper_method.hpp"
#include "curvet/curving/nonlinear/newton.hpp"
#include "curvet/curving/repair.hpp"
#include "curvet/curving/result/surface_figures.hpp"
#include "curvet/quality/validity.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr int most_refinements = 8;         // after a solve; each costs another
constexpr int most_futile_refinements = 3;  // of those in a row, that come no nearer to the bounds

/// Summed over the faces. 0 if the bounds hold.
double overshoot(const Run& run, const Solution& solution) {
  double sum = 0;
  for (const boundary::SurfaceError& error : solution.surface)
    sum += std::max(excess(error, surface_bounds(run.options)) - 1, 0.0);
  return sum_over(run.comm, sum);
}

/// Choose a surer way to curve, if some cell is invalid as the solver builds it. Each is only a later try: raised
/// cells miss the CAD, and a guard is slow and may stop a step that would end well.
bool choose_surer_way(Run& run, const Problem& problem, const Iterate& iterate) {
  if (guarded(run.options) == run.options.building) return false;
  const std::vector<std::int32_t> spoiled =
      quality::unproven_cells(prover_for(problem, *iterate.dofs, run.options.building), iterate.u);
  if (needs_cubic_walls(problem, iterate, spoiled)) {
    // Above degree 4 a cubic has too few coefficients to pass through all of a wall's nodes.
    const int degree = iterate.dofs->degree();
    run.options.lower_degree = std::min(degree - 1, 4);
    note(run, fmt::format("The solver builds a tet from its faces, so these thin layers cannot follow a wall of degree "
                          "{}. The mesh is curved again at degree {}, and then raised. Layers of prisms avoid this.",
                          degree, *run.options.lower_degree));
    return true;
  }
  const Index count = sum_over(run.comm, Index{std::ssize(spoiled)});
  if (count == 0) return false;
  note(run,
       fmt::format("The mesh is curved again, since cells would be invalid as the solver builds them: {}.", count));
  run.options.guards_building = true;
  return true;
}

/// The same cells with the nodes of the last degree, which need not be on the CAD.
void raise_to_last_degree(Solution& solution) {
  Problem& problem = solution.discretisation->problem;
  Iterate& iterate = solution.discretisation->iterate;
  iterate = at_degree(problem, iterate, problem.options.degree);
  const bool is_on_cad = reproject(iterate.condition, iterate.u).worst < problem.gap_tolerance;
  solution.convergence.converged = solution.convergence.converged && is_on_cad;
}

Solution solve_as_built(Run& run, std::unique_ptr<Discretisation> discretisation) {
  const auto method = run.options.method == Method::paper ? solve_as_in_paper : solve_with_sliding;
  Solution solution = method(run, std::move(discretisation));
  while (choose_surer_way(run, solution.discretisation->problem, solution.discretisation->iterate)) {
    run.place.reset();  // a checkpoint does not say which try it is of
    ClassifiedMesh again = solution.discretisation->linear;
    solution = {};
    solution = method(run, partition(run, std::move(again)));
  }
  if (run.options.lower_degree) raise_to_last_degree(solution);
  return solution;
}

}  // namespace

Solution solve(Run& run, std::unique_ptr<Discretisation> discretisation) {
  Solution best = solve_as_built(run, std::move(discretisation));
  Solution later;  // if the last was not the best
  int futile = 0;
  for (int round = 0; round < most_refinements && futile < most_futile_refinements && overshoot(run, best) > 0;
       ++round) {
    const Solution& last = futile > 0 ? later : best;
    std::optional<ClassifiedMesh> finer =
        last.convergence.converged ? refine_missed(run, last.discretisation->linear, last.surface) : std::nullopt;
    if (!finer) break;
    later = solve_as_built(run, partition(run, std::move(*finer)));
    futile = later.convergence.converged && overshoot(run, later) < overshoot(run, best) ? 0 : futile + 1;
    if (futile == 0) best = std::exchange(later, {});
  }
  if (futile > 0) note(run, "The last refinement did not help; the best result before it is kept.");
  return best;
}

}  // namespace curvet::curving::inline method
