#include "curvet/curving/method/solve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "curvet/curving/method/default_method.hpp"
#include "curvet/curving/method/paper_method.hpp"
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

/// Keeping the cells valid as the solver builds them is slow, and may stop a step that would end well. So it is the
/// second try.
Solution solve_as_built(Run& run, std::unique_ptr<Discretisation> discretisation) {
  const auto method = run.options.method == Method::paper ? solve_as_in_paper : solve_with_sliding;
  Solution solution = method(run, std::move(discretisation));
  if (guarded(run.options) == run.options.building) return solution;
  auto& [shared, linear, problem, iterate] = *solution.discretisation;
  const auto spoiled = sum_over(
      run.comm, Index{std::ssize(quality::unproven_cells(
                    quality::make_prover(problem.reference, *iterate.dofs, run.options.building), iterate.u))});
  if (spoiled == 0) return solution;
  note(run,
       fmt::format(
           "{} cells would be invalid as the solver builds them, so the mesh is curved again for the solver's cells.",
           spoiled));
  run.options.guards_building = true;
  ClassifiedMesh again = std::move(linear);
  solution = {};
  return method(run, partition(run, std::move(again)));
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
