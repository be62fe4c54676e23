#include "curvet/solve/multigrid.hpp"

namespace curvet {

template <class T>
Multigrid<T> make_multigrid(const Body& body, Spaces& spaces, double size_weight) {
  Multigrid<T> multigrid{std::make_unique<Elasticity<T>>(make_elasticity<T>(body, size_weight)), {space_at(spaces, 1)}};
  multigrid.coarse = make_coarse_level(*multigrid.spaces[0], multigrid.elasticity->roots);
  multigrid.coarse_right.resize(multigrid.spaces[0]->size);
  multigrid.coarse_x.resize(multigrid.spaces[0]->size);
  return multigrid;
}

template <class T>
void set_degree(Multigrid<T>& multigrid, Spaces& spaces, int degree) {
  std::vector<int> degrees;
  for (int each = degree; each > 1; each = (each + 1) / 2) degrees.insert(degrees.begin(), each);
  std::size_t kept = 0;
  while (kept < std::min(degrees.size(), multigrid.levels.size()) &&
         multigrid.spaces[kept + 1]->degree() == degrees[kept])
    ++kept;
  multigrid.levels.resize(kept);
  multigrid.transfers.resize(kept);
  multigrid.spaces.resize(kept + 1);
  for (const int each : std::span(degrees).subspan(kept)) {
    const Space& below = *multigrid.spaces.back();
    const Space& space = *multigrid.spaces.emplace_back(space_at(spaces, each));
    multigrid.levels.push_back(make_level<T>(space, *multigrid.elasticity));
    multigrid.transfers.push_back(make_transfer(below, space));
  }
}

template <class T>
void set_springs(Multigrid<T>& multigrid, Springs springs) {
  for (std::size_t k = multigrid.levels.size(); k-- > 0;) {
    set_springs(multigrid.levels[k], springs);
    springs = coarsen_springs(multigrid.transfers[k], springs);
  }
  // The coarse level is scalar, so no node slides there. The smoothers see to that.
  set_springs(multigrid.coarse, isotropic_bounds(springs));
}

template <class T>
void cycle(Multigrid<T>& multigrid) {
  std::vector<Level<T>>& levels = multigrid.levels;
  for (std::size_t k = levels.size(); k-- > 0;) {
    smooth_down(levels[k]);
    restrict_to(multigrid.transfers[k], levels[k].residual, k == 0 ? multigrid.coarse_right : levels[k - 1].right);
  }
  solve_coarse(multigrid.coarse, multigrid.coarse_right, multigrid.coarse_x);
  for (std::size_t k = 0; k < levels.size(); ++k) {
    Field<T>& below = k == 0 ? multigrid.coarse_x : levels[k - 1].x;
    update_ghosts(multigrid.spaces[k]->halo, below);
    add_interpolant(multigrid.transfers[k], below, levels[k].x);
    smooth_up(levels[k]);
  }
}

#define CURVET_INSTANTIATE(T)                                         \
  template Multigrid<T> make_multigrid(const Body&, Spaces&, double); \
  template void set_degree(Multigrid<T>&, Spaces&, int);              \
  template void set_springs(Multigrid<T>&, Springs);                  \
  template void cycle(Multigrid<T>&);
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet
