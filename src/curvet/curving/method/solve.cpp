#include "curvet/curving/method/solve.hpp"

#include "curvet/curving/method/default_method.hpp"
#include "curvet/curving/method/paper_method.hpp"
#include "curvet/curving/repair.hpp"
#include "curvet/curving/result/surface_figures.hpp"

namespace curvet::curving::inline method {
namespace {

constexpr int most_refinements = 8;  // after a solve; each costs another

constexpr int most_futile_refinements = 3;  // of those, that leave no fewer faces outside the bounds

Index misses(const Run& run, const Solution& solution) {
  return std::ranges::count_if(solution.surface, [&](const boundary::SurfaceError& error) {
    return excess(error, surface_bounds(run.options)) > 1;
  });
}

}  // namespace

Solution solve(Run& run, std::unique_ptr<Discretisation> discretisation) {
  const auto method = run.options.method == Method::paper ? solve_as_in_paper : solve_with_sliding;
  Solution solution = method(run, std::move(discretisation));
  for (int round = 0, futile = 0;
       round < most_refinements && solution.convergence.converged && misses(run, solution) > 0; ++round) {
    std::optional<ClassifiedMesh> finer = refine_missed(run, solution.discretisation->linear, solution.surface);
    if (!finer) break;
    Solution next = method(run, partition(run, std::move(*finer)));
    if (!next.convergence.converged) {
      note(run, "The refined mesh did not reach the model; the result before it is kept.");
      break;
    }
    const bool helped = misses(run, next) < misses(run, solution) || ++futile < most_futile_refinements;
    solution = std::move(next);
    if (!helped) break;
  }
  return solution;
}

}  // namespace curvet::curving::inline method
