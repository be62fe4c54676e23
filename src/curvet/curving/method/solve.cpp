#include "curvet/curving/method/solve.hpp"

#include "curvet/curving/method/default_method.hpp"
#include "curvet/curving/method/paper_method.hpp"

namespace curvet::curving::inline method {

Solution solve(Run& run, std::unique_ptr<Discretisation> discretisation) {
  const auto method = run.options.method == Method::paper ? solve_as_in_paper : solve_with_sliding;
  return method(run, std::move(discretisation));
}

}  // namespace curvet::curving::inline method
