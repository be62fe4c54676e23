#include "curvet/multigrid/multigrid.hpp"

namespace curvet::multigrid {

template <class T>
Multigrid<T> make_multigrid(const energy::ReferenceGeometry& reference, fem::DofMaps& dof_maps, double size_weight) {
  Multigrid<T> multigrid{std::make_unique<Elasticity<T>>(make_elasticity<T>(reference, size_weight)),
                         {fem::dof_map_at(dof_maps, 1)}};
  multigrid.coarse = make_coarse_level(*multigrid.dof_maps[0], multigrid.elasticity->roots);
  multigrid.coarse_rhs.resize(multigrid.dof_maps[0]->size);
  multigrid.coarse_x.resize(multigrid.dof_maps[0]->size);
  return multigrid;
}

template <class T>
void set_degree(Multigrid<T>& multigrid, fem::DofMaps& dof_maps, int degree) {
  std::vector<int> degrees;
  for (int each = degree; each > 1; each = (each + 1) / 2) degrees.insert(degrees.begin(), each);
  std::size_t kept = 0;
  while (kept < std::min(degrees.size(), multigrid.levels.size()) &&
         multigrid.dof_maps[kept + 1]->degree() == degrees[kept])
    ++kept;
  multigrid.levels.resize(kept);
  multigrid.transfers.resize(kept);
  multigrid.dof_maps.resize(kept + 1);
  for (const int each : std::span(degrees).subspan(kept)) {
    const fem::DofMap& below = *multigrid.dof_maps.back();
    const fem::DofMap& dofs = *multigrid.dof_maps.emplace_back(fem::dof_map_at(dof_maps, each));
    multigrid.levels.push_back(make_level<T>(dofs, *multigrid.elasticity));
    multigrid.transfers.push_back(fem::make_transfer(below, dofs));
  }
}

template <class T>
void set_penalty(Multigrid<T>& multigrid, PenaltyDiagonal penalty) {
  for (std::size_t k = multigrid.levels.size(); k-- > 0;) {
    set_penalty(multigrid.levels[k], penalty);
    penalty = coarsen_penalty(multigrid.transfers[k], penalty);
  }
  // The coarse level is scalar, so no node slides there. The smoothers see to that.
  set_penalty(multigrid.coarse, isotropic_bounds(penalty));
}

template <class T>
void cycle(Multigrid<T>& multigrid) {
  std::vector<Level<T>>& levels = multigrid.levels;
  for (std::size_t k = levels.size(); k-- > 0;) {
    smooth_down(levels[k]);
    fem::restrict_to(multigrid.transfers[k], levels[k].residual, k == 0 ? multigrid.coarse_rhs : levels[k - 1].rhs);
  }
  solve_coarse(multigrid.coarse, multigrid.coarse_rhs, multigrid.coarse_x);
  for (std::size_t k = 0; k < levels.size(); ++k) {
    Field<T>& below = k == 0 ? multigrid.coarse_x : levels[k - 1].x;
    fem::update_ghosts(multigrid.dof_maps[k]->halo, below);
    fem::add_interpolant(multigrid.transfers[k], below, levels[k].x);
    smooth_up(levels[k]);
  }
}

#define CURVET_INSTANTIATE(T)                                                                    \
  template Multigrid<T> make_multigrid(const energy::ReferenceGeometry&, fem::DofMaps&, double); \
  template void set_degree(Multigrid<T>&, fem::DofMaps&, int);                                   \
  template void set_penalty(Multigrid<T>&, PenaltyDiagonal);                                     \
  template void cycle(Multigrid<T>&);
CURVET_INSTANTIATE(float)
CURVET_INSTANTIATE(double)
#undef CURVET_INSTANTIATE

}  // namespace curvet::multigrid
